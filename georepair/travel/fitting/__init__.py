"""Fit traffic to observed trips, keeping only the terms that predict held-out days."""
