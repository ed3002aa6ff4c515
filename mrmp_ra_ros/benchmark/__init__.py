"""What `mrmp benchmark` measures."""
