"""What is read from and written to disk. Private: the public names are in `mrmp_ra_ros`."""
