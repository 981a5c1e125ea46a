"""Extracts and graphs, read into a road network."""
