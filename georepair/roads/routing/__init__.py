"""Snap places to roads, and find the fastest routes between them."""
