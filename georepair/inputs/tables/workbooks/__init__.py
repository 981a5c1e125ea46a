"""Spreadsheets: their values through calamine, and what it does not report from the files."""
