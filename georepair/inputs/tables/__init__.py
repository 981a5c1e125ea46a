"""Any tabular source, read into one `Table` of text cells with known columns."""
