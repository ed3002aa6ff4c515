"""Places where the paper's assumption fails."""
