"""Every option: its default, limits and meaning, in one place. Nothing heavy is imported."""
