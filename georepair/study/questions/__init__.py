"""Drivers that turn a planner's question into one or more solves."""
