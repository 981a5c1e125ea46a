"""What the process tells a script."""

DONE = 0
BAD_INPUT = 2
INFEASIBLE = 3
UNDECIDED = 4  # The search ran out of time with neither a plan nor a proof that none exists.
INTERRUPTED = 130

BY_OUTCOME = {
    "done": DONE,
    "incomplete": BAD_INPUT,
    "infeasible": INFEASIBLE,
    "undecided": UNDECIDED,
    "interrupted": INTERRUPTED,
}
