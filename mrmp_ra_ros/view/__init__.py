"""Pictures, animations and the replay page."""
