"""What can go wrong, and the exit code of each kind."""

RULE_BROKEN = 1
# By the status of a run that has no schedule.
EXIT_CODES = {"infeasible": 4, "not_found": 5, "error": 70}


class HydroError(Exception):
    """A failure whose message is written for the user."""

    exit_code = 70


class UsageError(HydroError, ValueError):
    """An option is out of range, or options contradict each other."""

    exit_code = 2


class InputError(HydroError):
    """The input is bad. Each fault names its file and, where it has them, row, column and value."""

    exit_code = 3

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class UnreachableError(HydroError):
    """A file, the history or the cluster could not be reached or written."""

    exit_code = 6


class BrokenRuleError(HydroError):
    """A schedule breaks a rule, and the command cannot go on from it."""

    exit_code = RULE_BROKEN


class NoScheduleError(HydroError):
    """A case has no schedule, and the command cannot go on without one."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.exit_code = EXIT_CODES[status]


def bug_report(error: BaseException) -> str:
    """What a user is told of an error that nobody foresaw."""
    if isinstance(error, MemoryError):
        return "Memory ran out."
    return f"This is a bug in hydro ({error!r}). Set HYDRO_DEBUG=1 for the traceback."
