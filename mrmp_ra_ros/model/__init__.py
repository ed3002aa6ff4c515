"""Robots, sites, scenarios, tracks, plans and runs, and the verifier."""
