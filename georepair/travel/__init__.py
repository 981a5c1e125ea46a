"""Mean travel minutes and their spread."""
