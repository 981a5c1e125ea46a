"""Busy crews in a study."""
