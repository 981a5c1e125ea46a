"""What tells a reader where a map is: water, and the names of districts and streets."""
