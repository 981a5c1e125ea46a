"""A replay's predictions beside the arrivals that its log observed."""
