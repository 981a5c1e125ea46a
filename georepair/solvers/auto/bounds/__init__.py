"""Lagrangian bounds, and what they rule out."""
