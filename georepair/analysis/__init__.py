"""The planner's questions, as functions and their results."""
