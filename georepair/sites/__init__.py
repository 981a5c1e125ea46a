"""A user's file, read into located sites."""
