"""Concurrent mode: a prioritised safe-interval search."""
