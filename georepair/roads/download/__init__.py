"""The roads of a named place, from OpenStreetMap's servers."""
