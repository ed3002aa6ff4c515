"""Turns, their order and timing, and the verifier. Private: the public names are in `mrmp_ra_ros`."""
