"""What is best. This is the one statement of it: plans are compared by these everywhere."""

from typing import NamedTuple

from domain.planners._machine import Table, compiled, record, table_of
from domain.units import KL, MINUTE, SECOND, Duration, Litres

_WHOLE = 1000
_RISK_HALVES_IN_DAYS = 3
_RISK_OF_A_MINUTE = 1000 * KL
"""Of two plans that wait equally long, the one that waits later is the safer. That outweighs other risks."""
_RISK_WORTH_A_MOVE = 300 * KL


@record
class Score:
    """The terms of the cost, of one day or of several."""

    short: Litres = 0
    wait: Duration = 0
    changes: int = 0
    mid_unloading: int = 0
    """Those of the changes that fall inside one ship's unloading."""
    moved: int = 0
    """The claims of the ships that leave their published places."""
    risk: Litres = 0
    """What late ships might make short."""
    setups: int = 0
    """Valve steps at the days' starts. The kernel leaves them at 0. `planners.relabel` lessens them afterwards."""
    part_filled: Litres = 0
    """The oil in part-filled tanks at the last day's end. Unlike the others, it does not add up over days."""


class Aims(NamedTuple):
    """The terms that the terminal's rules rank plans by, the weightiest first."""

    short: Litres
    wait: Duration
    changes: int
    mid_unloading: int


class Ties(NamedTuple):
    """The terms that decide between plans of equal aims, the weightiest first."""

    moved: int
    risk: Litres
    setups: int
    part_filled: Litres


class Merit(NamedTuple):
    """Of a plan of all the days. The lesser is the better."""

    aims: Aims
    horizon: Aims
    """Those of the days that are to be published. Of two equal plans, the one with its trouble later is the better."""
    ties: Ties


@record
class Stake:
    """How one day counts."""

    is_in_horizon: bool
    keeps_places: bool
    """If not, a ship may leave its published place to avoid enough risk."""
    nearness: int
    """In thousandths. A day that is further off will be planned again, so its risk matters less."""


@record
class Weights:
    """Prices for the terms. A search steers by them, but keeps its best plan by `Merit`."""

    short: float = 0
    wait: float = 0
    changes: float = 0
    mid_unloading: float = 0
    moved: float = 0
    risk: float = 0
    part_filled: float = 0


def stakes_of(days: int, horizon: int, is_rerun: bool) -> Table[Stake]:
    """A rerun, which plans only published days, keeps ships in place on all. Any other run does on its first."""
    stakes = (
        Stake(
            is_in_horizon=day < horizon,
            keeps_places=is_rerun or day == 0,
            nearness=_WHOLE * _RISK_HALVES_IN_DAYS // (_RISK_HALVES_IN_DAYS + day),
        )
        for day in range(days)
    )
    return table_of(Stake, stakes)


@compiled
def clear(score: Score) -> None:
    score.short = score.wait = score.changes = score.mid_unloading = 0
    score.moved = score.risk = score.setups = score.part_filled = 0


@compiled
def _to_the_second(wait: Duration) -> Duration:
    """Rounding to the litre must not outweigh a change. Any wait is still more than none."""
    return max(1, (wait + SECOND // 2) // SECOND) * SECOND if wait > 0 else 0


@compiled
def aims_of(score: Score) -> Aims:
    wait = _to_the_second(score.wait)
    return Aims(short=score.short, wait=wait, changes=score.changes, mid_unloading=score.mid_unloading)


@compiled
def ties_of(score: Score) -> Ties:
    return Ties(moved=score.moved, risk=score.risk, setups=score.setups, part_filled=score.part_filled)


@compiled
def _aims_over(scores: Table[Score], days: int) -> Aims:
    short = wait = changes = mid_unloading = 0
    for day in range(days):
        score = scores[day]
        short += score.short
        wait += score.wait
        changes += score.changes
        mid_unloading += score.mid_unloading
    return Aims(short=short, wait=_to_the_second(wait), changes=changes, mid_unloading=mid_unloading)


@compiled
def merit_of(scores: Table[Score], stakes: Table[Stake], days: int) -> Merit:
    """Of the first so many days, from each one's score."""
    horizon = moved = risk = setups = 0
    for day in range(days):
        score, stake = scores[day], stakes[day]
        horizon += stake.is_in_horizon
        setups += score.setups
        risk += (score.risk + score.wait // MINUTE * _RISK_OF_A_MINUTE) * stake.nearness // _WHOLE
        if stake.keeps_places:
            moved += score.moved
        else:
            risk += score.moved * _RISK_WORTH_A_MOVE
    ties = Ties(moved=moved, risk=risk, setups=setups, part_filled=scores[days - 1].part_filled)
    return Merit(aims=_aims_over(scores, days), horizon=_aims_over(scores, horizon), ties=ties)


@compiled
def weighed(score: Score, weights: Weights, stake: Stake) -> float:
    return (
        score.short * weights.short
        + score.wait * weights.wait
        + score.changes * weights.changes
        + score.mid_unloading * weights.mid_unloading
        + score.moved * weights.moved
        + score.risk * stake.nearness // _WHOLE * weights.risk
        + score.part_filled * weights.part_filled
    )
