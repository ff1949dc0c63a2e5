"""One day's plan: the same shape whichever planner made it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from domain.model import State
from domain.units import Duration, Instant, Litres

Method = Literal["best", "paper"]
Severity = Literal["info", "warning", "critical"]
ValveReason = Literal["setup", "between_ships", "mid_unloading"]


@dataclass(frozen=True, slots=True)
class Receipt:
    """An unbroken flow of one ship into one tank."""

    arrival: str
    vessel: str
    berth: str
    group: str
    tank: str
    start: Instant
    end: Instant
    volume: Litres


@dataclass(frozen=True, slots=True)
class Dispatch:
    """An unbroken flow of one tank into one delivery."""

    delivery: str
    pipeline: str
    tank: str
    start: Instant
    end: Instant
    volume: Litres


@dataclass(frozen=True, slots=True)
class ValveStep:
    due: Instant
    action: Literal["open", "close"]
    berth: str
    group: str
    reason: ValveReason
    tags: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Alert:
    code: str
    severity: Severity
    subject: str
    message: str


@dataclass(frozen=True, slots=True)
class Reason:
    """Why a change, a wait or a shortfall is in the plan. A change starts and ends at once."""

    kind: Literal["change", "wait", "shortfall"]
    subject: str
    start: Instant
    end: Instant
    text: str


@dataclass(frozen=True, slots=True)
class DayPlan:
    date: date
    start: Instant
    end: Instant
    method: Method
    opening: State
    closing: State
    receipts: tuple[Receipt, ...]
    dispatches: tuple[Dispatch, ...]
    valve_steps: tuple[ValveStep, ...]
    changes: int
    mid_unloading: int
    wait: Duration
    undelivered: Litres
    lower_bound: int = 0
    """Proven: from this opening, no plan that waits no longer has fewer changes."""
    alerts: tuple[Alert, ...] = ()
    reasons: tuple[Reason, ...] = ()
    replanned_from: Instant | None = None
    """Rows before this instant are kept from an earlier plan, and the rest follow from `resumed`."""
    resumed: State | None = None
    wait_bound: Duration = 0
    """Proven: from this opening, no plan waits less."""

    def is_past(self, instant: Instant) -> bool:
        """Whether a row that begins then was kept from an earlier plan."""
        return self.replanned_from is not None and instant < self.replanned_from

    @property
    def status(self) -> str:
        return "attention" if any(alert.severity != "info" for alert in self.alerts) else "ok"
