"""Busy crews in a study. Only `terms` and `fleets` load without numba."""
