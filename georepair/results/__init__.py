"""What the analyses return: frozen records, with no computation."""
