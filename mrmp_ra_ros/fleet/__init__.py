"""Tasks, assignment and replanning. Private: the public names are in `mrmp_ra_ros`."""
