"""Simulated robots and worlds. Private: the public names are in `mrmp_ra_ros`."""
