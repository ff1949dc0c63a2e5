"""Ships that send no report, and whose oil the gauges find where the plan did not put it.

Left to follow the plan, such a ship would land that oil a second time. Only plain evidence moves it.
"""

from collections.abc import Iterator, Mapping
from itertools import takewhile

from domain.gauges.gauging import Gauged
from domain.rules.rates import due_by, moved_after
from domain.terminal.calendar import clock_text
from domain.terminal.history import ROUNDING, Restatement
from domain.terminal.model import Phase, Report
from domain.terminal.plan import Alert
from domain.terminal.units import HOUR, Litres
from domain.under_way.bends import PACE_ERROR_PERCENT, SHIP_TO_SHORE_PERCENT
from domain.under_way.calls import Call
from domain.under_way.placing import Place
from domain.under_way.quay import Quay
from domain.under_way.reports import NEWS_FOR

_A_ROUND = HOUR
"""Readings no older than this are taken together."""
_TOLERANCES = 4
"""Less oil than so many of a gauge's errors shows nothing."""


class Strays:
    """Just after the tanks have taken the readings. `gauged` has each one's newest."""

    def __init__(self, quay: Quay, gauged: Mapping[str, Gauged], tolerance: Litres) -> None:
        self._quay, self._farm, self._gauged, self._tolerance = quay, quay.farm, gauged, tolerance
        self._least = _TOLERANCES * max(tolerance, ROUNDING)

    def follow(self, unreported: list[Call]) -> None:
        """The ship that is furthest behind its window has the first claim to the oil."""
        quay = self._quay
        calls = sorted(filter(self._may_have_strayed, unreported), key=self._lag, reverse=True)
        tanks = {call.name: self._tanks_that_fit(call) for call in calls}
        claims = [tank for own in tanks.values() for tank in own]
        for call in calls:
            self._count_as_landed(call)
            own = tanks[call.name]
            if len(own) == 1 == claims.count(own[0]) and call.line and not call.is_over and self._is_free(own[0]):
                quay.hook_up(call, call.berth, Place(own[0]))
                call.go_on_now()
                call.pace, call.strayed = None, (quay.now, own[0])

    # What the gauges show

    def _may_have_strayed(self, call: Call) -> bool:
        """It is due, a tank that no ship feeds has risen, and the round has covered every tank that was fed."""
        quay, now = self._quay, self._quay.now
        is_planned = call.route or call.after_route != "unplanned"
        if call.is_over or call.arrival.start >= now or not is_planned or quay.mooring(call).is_behind:
            return False
        tanks, fed = self._tanks_of(call), {other.tank for other in quay.calls.values()}
        newest = (each for tank in tanks - fed for each in self._farm.restatements.get(tank, ())[-1:])
        rows = (row for other in quay.calls.values() for row in other.rows if row.tank in tanks)
        return any(self._by_ships(each) > ROUNDING for each in newest) and all(
            row.tank in self._gauged and self._gauged[row.tank].at >= min(row.end, now - _A_ROUND) for row in rows
        )

    def _tanks_of(self, call: Call) -> set[str]:
        return {name for name, tank in self._farm.tanks.items() if tank.product == call.arrival.product}

    def _by_ships(self, each: Restatement) -> Litres:
        """Its correction, unless the pipelines may be the cause of that."""
        settling = self._quay.day.terminal.settling(self._farm.tanks[each.state.tank])
        is_settled = each.state.phase is Phase.FULL and each.state.since + settling <= each.at
        return 0 if is_settled or each.state.phase is Phase.DRAINING else each.correction

    def _found(self, call: Call) -> dict[str, Litres]:
        """By tank: how much more than the history had the gauges have found, since the ship was due."""
        found = {}
        for tank in sorted(self._tanks_of(call)):
            own = reversed(self._farm.restatements.get(tank, ()))
            found[tank] = sum(map(self._by_ships, takewhile(lambda each: each.at > call.arrival.start, own)))
        return found

    def _lag(self, call: Call) -> Litres:
        """What the history has held it back from landing."""
        return due_by(call.arrival, self._quay.now) - call.landed

    # How much it has landed

    def _count_as_landed(self, call: Call) -> None:
        """If the tanks hold more in all, by at least half of what it would have landed had it not been held back."""
        quay, arrival, lag = self._quay, call.arrival, self._lag(call)
        since = (each for each in quay.unplaced if each.at > arrival.start)
        claimed = sum(each.volume for each in since if quay.calls[each.arrival].arrival.product == arrival.product)
        surplus, aboard = sum(self._found(call).values()) - claimed, arrival.volume - call.landed
        if lag <= self._least or 2 * surplus <= lag:
            return
        volume = min(surplus, lag + lag * PACE_ERROR_PERCENT // 100)
        is_out = aboard - volume <= self._tolerance + arrival.volume * SHIP_TO_SHORE_PERCENT // 100
        quay.land_unplaced(call, aboard if is_out else volume, quay.now)
        call.mark, call.strayed = Report(call.name, quay.now, call.landed), (quay.now, None)
        call.pace = call.row_pace = None
        if is_out:
            call.is_over, call.tank = True, None

    # Where it is

    def _tanks_that_fit(self, call: Call) -> list[str]:
        """The part-filled ones, off its way, that have gained about as much as its own tanks lack."""
        found, own = self._found(call), {row.tank for row in (*call.rows, *(choice.row for choice in call.route))}
        missing = self._lag(call) + self._absent(call, {tank: found[tank] for tank in own & found.keys()})
        least, most = max(self._least, missing // 2), missing + missing * PACE_ERROR_PERCENT // 100
        return [
            tank
            for tank in self._quay.placing.open_to(call, call.berth, 1)
            if tank not in own and self._farm.state(tank).phase is Phase.FILLING and least <= found[tank] <= most
        ]

    def _absent(self, call: Call, found: Mapping[str, Litres]) -> Litres:
        """Of the oil that the history has put into its own tanks. Slow pumps must not be enough to explain it."""
        if call.tank and (state := self._farm.state(call.tank)).phase is Phase.FULL:
            further_on = sum(max(0, more) for tank, more in found.items() if tank != call.tank)
            return moved_after(call.arrival, self._quay.now - state.since) - further_on
        absent = sum(min(-found[tank], sum(row.volume for row in call.rows if row.tank == tank)) for tank in found)
        return absent if absent * 100 >= call.landed * PACE_ERROR_PERCENT else 0

    def _is_free(self, tank: str) -> bool:
        group = self._farm.tanks[tank].group
        return not any(other.tank and other.group == group for other in self._quay.calls.values())


def stray_alerts(quay: Quay) -> Iterator[Alert]:
    for call in quay.calls.values():
        if call.strayed and quay.now - call.strayed[0] < NEWS_FOR:
            at, tank = call.strayed
            taken = f"to have been feeding {tank}" if tank else "to have landed that oil"
            message = (
                f"At {clock_text(at, quay.day.terminal.timezone)} the gauges show oil that no plan put there, while "
                f"{call.arrival.label} was due. It has no report, and is assumed {taken}. Report the ship and rerun."
            )
            yield Alert("opening_assumed", "warning", call.name, message)
