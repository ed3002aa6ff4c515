"""The `mrmp` command. Private: the public names are in `mrmp_ra_ros`."""
