"""What a run is asked to plan."""

from dataclasses import dataclass
from datetime import date

from domain.scheduling.planning import DEFAULT_EFFORT
from domain.terminal.calendar import dates_from
from domain.terminal.plan import Method
from domain.terminal.units import KL, Instant, Litres


@dataclass(frozen=True)
class Request:
    """With a snapshot, all that decides a plan."""

    first: date
    days: int
    method: Method = "best"
    effort: int = DEFAULT_EFFORT
    level_tolerance: Litres = 50 * KL
    replan_from: Instant | None = None
    """An instant within the first date. What is published before it stays."""
    leaves: tuple[str | None, ...] = ()
    """Products that keep their published plan, unless that costs more shortfall, demurrage or waiting."""

    @property
    def dates(self) -> list[date]:
        return dates_from(self.first, self.days)
