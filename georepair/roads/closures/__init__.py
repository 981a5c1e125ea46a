"""Roads that a user has closed or slowed."""
