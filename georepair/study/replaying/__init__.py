"""Play a log's own calls against a plan, and set the result beside what the log observed."""
