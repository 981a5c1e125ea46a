"""Busy crews."""
