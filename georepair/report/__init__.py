"""Reports, exports and the plan file."""
