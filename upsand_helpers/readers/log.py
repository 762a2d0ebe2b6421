"""The observing log."""

from .exposure import Observation


class Log:
    def amend(self, name: str, observation: Observation) -> Observation:
        return observation


def read_log(path: str | None) -> Log:
    return Log()
