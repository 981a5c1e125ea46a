"""The engine behind the public functions: one city, asked many questions."""
