"""Driving a plan by measured progress. Private: the public names are in `mrmp_ra_ros`."""
