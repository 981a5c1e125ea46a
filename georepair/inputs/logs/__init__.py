"""Logs of failures: their times, and the sites that they name."""
