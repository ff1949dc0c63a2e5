"""What has happened between two instants, as rows. `domain.under_way` makes it, and the checker passes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from domain.terminal.model import Reading, Report, State, TankState
from domain.terminal.plan import Dispatch, Receipt, Refusal, Transferred, ValveStep
from domain.terminal.units import Instant, Litres

ROUNDING: Litres = 10
"""News that is no further than this from the history says the same thing. Each cut of a row may round a litre."""


class Restatement(NamedTuple):
    """A tank's state is set by other means than a flow: by a reading, or by calling it full or empty."""

    at: Instant
    state: TankState
    correction: Litres = 0
    """How much more it holds than its flows gave."""
    reading: Reading | None = None


class Unplaced(NamedTuple):
    """Oil that has left a ship, and that no receipt has put into a tank."""

    arrival: str
    at: Instant
    volume: Litres


@dataclass(frozen=True)
class History:
    start: Instant
    end: Instant
    opening: State
    """Its ships are all that the history knows of, with what each had landed at the start."""
    closing: State
    receipts: tuple[Receipt, ...]
    dispatches: tuple[Dispatch, ...]
    valve_steps: tuple[ValveStep, ...]
    restatements: Mapping[str, tuple[Restatement, ...]]
    unplaced: tuple[Unplaced, ...]
    reports: tuple[Report, ...]
    """Those that it has accepted."""
    unplanned: tuple[tuple[Instant, Instant], ...] = ()
    """The times that had no plan. Oil moves in them by estimate, and no valve does."""
    watched: Mapping[str, tuple[tuple[Instant, Instant], ...]] = field(default_factory=dict)
    """By tank: the times in which its rows are what its gauge shows. One that no order explains names none."""
    transfers: tuple[Transferred, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    """Those of transfers."""
