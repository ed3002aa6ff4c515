"""Multi-robot motion planning with revolving areas."""

__version__ = "0.1.0"
