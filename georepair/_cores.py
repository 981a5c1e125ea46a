"""How many threads or processes are worth starting."""


def usable_cores() -> int:
    """The cores that this process may use, which a scheduler or a container may have limited."""
    from loky import cpu_count

    return int(cpu_count())
