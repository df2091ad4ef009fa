"""The problems of a running `serve`: a notice when one begins, and another when it ends."""

from collections.abc import Callable

from flows.scheduling.notices import Notice, Notifier


class Alarms:
    """They are kept in memory, so a full disk does not silence them."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self.problems: dict[str, str] = {}
        self._warn = warn
        self._unsent: list[Notice] = []

    def set(self, name: str, problem: str | None) -> None:
        was = self.problems.pop(name, None)
        if problem:
            self.problems[name] = problem
        if problem and not was:
            self.tell(problem)
        elif was and not problem:
            text = "Curvework is over this problem:"
            self._unsent.append(Notice(event="resolved", text=text, cause=was))

    def tell(self, problem: str) -> None:
        self._warn(problem)
        self._unsent.append(Notice(event="problem", text="Curvework has a problem.", cause=problem))

    def deliver(self, notifier: Notifier) -> bool:
        """Whether all have gone out."""
        while self._unsent and notifier.deliver(self._unsent[0]):
            del self._unsent[0]
        return not self._unsent

    def hand_over(self, notifier: Notifier) -> None:
        """At the end: what cannot be delivered now waits on the disk."""
        while self._unsent:
            notifier.send(self._unsent.pop(0))
