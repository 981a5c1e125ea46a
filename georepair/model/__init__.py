"""The promise, the problem and the exact check. No geography, files or printing."""
