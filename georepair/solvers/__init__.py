"""Solvers for the depot problem."""
