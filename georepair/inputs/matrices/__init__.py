"""A user's own travel times."""
