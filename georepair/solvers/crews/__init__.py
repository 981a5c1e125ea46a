"""Choose depots and their crews together. An approximation proposes, and simulation decides."""
