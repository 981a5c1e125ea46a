"""What the process tells a script."""

DONE = 0
BAD_INPUT = 2
INFEASIBLE = 3
INTERRUPTED = 130
