"""Failures of a run that are explained in words, with no traceback."""


class RunError(Exception):
    """A notebook or a sweep did not finish. The message says where and why."""


class KernelDied(RunError):
    """The kernel ended without an error of its own, so another try may succeed."""
