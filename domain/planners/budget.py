"""Searches count work, not seconds, so the same inputs give the same plan on any machine."""

from collections.abc import Callable

_POLL_EVERY = 200


class OutOfBudgetError(Exception):
    """Ends a search. It proves nothing."""


class Budget:
    """An allowance of work. One unit is about one step tried.

    `time_is_up` is the caller's safety net. It is asked every few milliseconds, and may raise to
    abandon the planning altogether.
    """

    def __init__(
        self, work: int, time_is_up: Callable[[], bool] = lambda: False, parent: "Budget | None" = None
    ) -> None:
        self.left = work
        self.time_is_up = time_is_up
        self.is_hurried = False
        self._parent = parent
        self._until_poll = 0

    def share(self, work: int) -> "Budget":
        """A smaller allowance, whose spending also counts against this one."""
        return Budget(min(work, self.left), self.time_is_up, self)

    def charge(self, work: int) -> None:
        """For a search that stops by itself."""
        budget: Budget | None = self
        while budget is not None:
            budget.left -= work
            budget = budget._parent

    def is_over(self) -> bool:
        return self.left <= 0 or self.time_is_up()

    def spend(self, work: int = 1) -> None:
        """For a search that is to be stopped by an `OutOfBudgetError`."""
        self.charge(work)
        self._until_poll -= work
        if self._until_poll < 0:
            if self.time_is_up():
                raise OutOfBudgetError
            self._until_poll = _POLL_EVERY
        if self.left < 0:
            raise OutOfBudgetError

    def without_limit(self) -> "Budget":
        """For the one greedy pass that has to finish. It can still be abandoned, and is told when to hurry."""

        def never() -> bool:
            unlimited.is_hurried = self.time_is_up()
            return False

        unlimited = Budget(1 << 62, never)
        return unlimited
