"""The one reader of dates and times, for failure logs and trip logs."""
