"""What runs for each robot: its pose, its progress and its steering."""
