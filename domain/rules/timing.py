"""From when a ship may flow through a connection: by berthing hours, turnaround and the time to line up."""

from collections.abc import Iterable, Iterator

from domain.rules.berthing import closed_spans
from domain.terminal.model import Day, Use
from domain.terminal.units import Instant

_Recent = tuple[Use, ...]


class Timing:
    """`recent` are the uses that can still hold a ship up, as `State.recent` has them."""

    def __init__(self, day: Day) -> None:
        self._day, terminal = day, day.terminal
        self._berths = {berth.name: berth for berth in terminal.berths}
        self.closed = {berth.name: spans for berth in terminal.berths if (spans := closed_spans(day, berth))}
        self.memory = max([terminal.change_time, *(berth.turnaround for berth in terminal.berths)])
        self.berths = {b.name for b in terminal.berths if terminal.change_time or b.turnaround or b.name in self.closed}
        """Those that any of these rules binds."""

    def turned_round_at(self, recent: _Recent, berth: str) -> Instant:
        return max((use.end + self._berths[berth].turnaround for use in recent if use.berth == berth), default=0)

    def opens_at(self, berth: str, now: Instant) -> Instant:
        for start, end in self.closed.get(berth, ()):
            now = end if start <= now < end else now
        return now

    def lined_up_at(self, recent: _Recent, berth: str, group: str, is_change: bool) -> Instant:
        """`berth` names one of its lines. In a day that is under way, no lining up has begun before the plan does."""
        if not self._day.terminal.change_time or berth in self._day.terminal.pipelines:
            return 0
        last = max(
            (use for use in recent if use.line_name == berth or use.group == group),
            key=lambda use: use.end,
            default=None,
        )
        idle_from = last.end if last and (last.line_name, last.group) != (berth, group) else None
        if is_change and self._day.is_under_way:
            idle_from = max(idle_from or 0, self._day.start)
        return 0 if idle_from is None else idle_from + self._day.terminal.change_time

    def ready_at(self, recent: _Recent, now: Instant, berth: str, group: str, is_change: bool, is_new: bool) -> Instant:
        """Up to now, if it may flow now. `berth` names a line, and `is_new` says that the ship is at anchor."""
        ready = self.lined_up_at(recent, berth, group, is_change)
        berth = self._day.terminal.lines[berth][0]
        if is_new:
            ready = max(ready, self.turned_round_at(recent, berth))
            if (opens := self.opens_at(berth, max(ready, now))) > max(ready, now):
                return opens
        return ready

    def openings(self, recent: _Recent) -> Iterator[Instant]:
        """Every instant at which one of the rules may let go."""
        change_time = self._day.terminal.change_time
        yield from (end for spans in self.closed.values() for _, end in spans)
        yield from (use.end + self._berths[use.berth].turnaround for use in recent if use.berth in self._berths)
        yield from (use.end + change_time for use in recent)
        if self._day.is_under_way:
            yield self._day.start + change_time

    def remembered(self, uses: Iterable[Use], now: Instant) -> _Recent:
        """Of the last use of each berth and each group, those that still matter."""
        if not self.memory:
            return ()
        kept: list[Use] = []
        berths, groups = set(), set()
        for use in sorted(uses, key=lambda use: (use.end, use.line_name), reverse=True):
            if use.end + self.memory > now and not (use.line_name in berths and use.group in groups):
                kept.insert(0, use)
            berths.add(use.line_name)
            groups.add(use.group)
        return tuple(kept)
