"""What is best. This is the one statement of it: plans are compared by these everywhere."""

from typing import NamedTuple

from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, record
from domain.terminal.units import MINUTE, SECOND, Duration, Litres

_PARTS_OF_A_CHANGE = 4
"""Risk is an estimate, so it counts in these steps. A lesser gain then moves no ship from its published place."""


@record
class Score:
    """The terms of the cost, of one day or of several."""

    short: Litres = 0
    demurrage: float = 0
    """In the terminal's currency."""
    wait: Duration = 0
    changes: int = 0
    mid_unloading: int = 0
    """Those of the changes that fall inside one ship's unloading."""
    moved: int = 0
    """The claims of the ships that leave their published places."""
    risk: Litres = 0
    """The expected shortfall of the next days if ships slip. The kernel leaves it at 0, and a `Shift` measures it."""
    unsettled: Litres = 0
    """The oil that lies in tanks when their refills begin, and so must settle again."""
    crowding: Duration = 0
    """What is lacking of an hour between two ships on one berth or group."""
    setups: int = 0
    """Valve steps at the days' starts. The kernel leaves them at 0. `planners.relabel` lessens them afterwards."""
    part_filled: Litres = 0
    """The oil in part-filled tanks at the last day's end. Unlike the others, it does not add up over days."""


class Aims(NamedTuple):
    """The terms that the terminal's rules rank plans by, the weightiest first."""

    short: Litres
    demurrage: int
    """In whole units, so that rounding does not outweigh a wait."""
    wait: Duration
    changes: float
    """With the risk and the waiting, in changes, where the terminal says what a change is worth."""
    mid_unloading: int


def trouble_in(aims: Aims) -> tuple[Litres, int, Duration]:
    """The aims that come before changes."""
    return aims.short, aims.demurrage, aims.wait


class Ties(NamedTuple):
    """The terms that decide between plans of equal aims, the weightiest first."""

    moved: int
    early_wait: int
    """Minutes of waiting, each times the days that are left. A later wait may yet be planned away."""
    risk: Litres
    unsettled: Litres
    crowding: Duration
    setups: int
    part_filled: Litres


class Merit(NamedTuple):
    """Of a plan of all the days. The lesser is the better."""

    aims: Aims
    horizon: Aims
    """Those of the days that are to be published. Of two equal plans, the one with its trouble later is the better."""
    ties: Ties


@record
class Stakes:
    """What a run asks for."""

    horizon: int
    """How many days are to be published."""
    change_worth: Litres
    """Of risk. With 0, risk only breaks ties."""
    wait_worth: Duration = 0
    """The waiting that one change is worth. With 0, any waiting outweighs all changes."""


@record
class Weights:
    """Prices for the terms. A search steers by them, but keeps its best plan by `Merit`."""

    short: float = 0
    demurrage: float = 0
    wait: float = 0
    changes: float = 0
    mid_unloading: float = 0
    moved: float = 0
    risk: float = 0
    unsettled: float = 0
    crowding: float = 0
    part_filled: float = 0


@compiled
def clear(score: Score) -> None:
    score.short = score.wait = score.changes = score.mid_unloading = 0
    score.demurrage = 0.0
    score.moved = score.risk = score.unsettled = score.crowding = score.setups = score.part_filled = 0


@compiled
def _to_the_second(wait: Duration) -> Duration:
    """Rounding to the litre must not outweigh a change. Any wait is still more than none."""
    return max(1, (wait + SECOND // 2) // SECOND) * SECOND if wait > 0 else 0


@compiled
def aims_of(score: Score) -> Aims:
    """With no price on risk."""
    return Aims(
        short=score.short,
        demurrage=int(score.demurrage + 0.5),
        wait=_to_the_second(score.wait),
        changes=float(score.changes),
        mid_unloading=score.mid_unloading,
    )


@compiled
def aims_over(scores: Table[Score], stakes: Stakes, days: int) -> Aims:
    """Of the first so many days, from each one's score."""
    short = wait = changes = mid_unloading = risk = 0
    demurrage = 0.0
    for day in range(days):
        score = scores[day]
        short += score.short
        demurrage += score.demurrage
        wait += score.wait
        changes += score.changes
        mid_unloading += score.mid_unloading
        risk += score.risk
    parts = risk * _PARTS_OF_A_CHANGE // stakes.change_worth if stakes.change_worth else 0
    waits = _to_the_second(wait) / stakes.wait_worth if stakes.wait_worth else 0.0
    return Aims(
        short=short,
        demurrage=int(demurrage + 0.5),
        wait=0 if stakes.wait_worth else _to_the_second(wait),
        changes=changes + parts / _PARTS_OF_A_CHANGE + waits,
        mid_unloading=mid_unloading,
    )


@compiled
def merit_of(scores: Table[Score], stakes: Stakes, days: int) -> Merit:
    moved = early_wait = risk = unsettled = crowding = setups = 0
    for day in range(days):
        score = scores[day]
        moved += score.moved
        early_wait += score.wait // MINUTE * (days - day)
        risk += score.risk
        unsettled += score.unsettled
        crowding += score.crowding
        setups += score.setups
    left = scores[days - 1].part_filled
    return Merit(
        aims=aims_over(scores, stakes, days),
        horizon=aims_over(scores, stakes, min(days, stakes.horizon)),
        ties=Ties(moved, early_wait, risk, unsettled, crowding, setups, left),
    )


@compiled
def weighed(score: Score, weights: Weights) -> float:
    """All but the risk, which belongs to no one day."""
    return (
        score.short * weights.short
        + score.demurrage * weights.demurrage
        + score.wait * weights.wait
        + score.changes * weights.changes
        + score.mid_unloading * weights.mid_unloading
        + score.moved * weights.moved
        + score.unsettled * weights.unsettled
        + score.crowding * weights.crowding
        + score.part_filled * weights.part_filled
    )
