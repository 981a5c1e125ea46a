"""Positions for names and addresses, from an OpenStreetMap extract or a Nominatim server."""
