"""The service level, the problem and the exact check. No geography, files or printing."""
