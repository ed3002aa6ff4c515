"""Multi-robot motion planning with revolving areas."""
