"""Coordinates in every notation and system, turned into WGS84 and checked."""
