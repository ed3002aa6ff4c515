"""The floor, and paths for one disc on it. Private: the public names are in `mrmp_ra_ros`."""
