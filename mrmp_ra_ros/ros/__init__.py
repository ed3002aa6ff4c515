"""The nodes: all that imports ROS. Private: the public names are in `mrmp_ra_ros`."""
