"""What is known of each ship at certain instants, and how its plan has had to be bent to agree.

A mark is a report, or what gauges or another ship's report show of it. Marks and bends outlast a rewind.
"""

from collections.abc import Collection, Mapping, Sequence

from domain.terminal.model import Report
from domain.terminal.units import NEVER, Instant
from domain.under_way.bends import Bend


class Marks:
    def __init__(self, reports: Mapping[str, Sequence[Report]], loading: Collection[str] = ()) -> None:
        self.reports, self._loading = reports, loading
        self._marks = {name: list(own) for name, own in reports.items()}
        self.bends: dict[Report, Bend] = {}
        self.off_plan: set[Report] = set()
        self.ousted: dict[str, tuple[Instant, frozenset[str]]] = {}
        """The ships that another's report has put out of their place: when, and the tanks that this leaves unsure."""

    def is_report(self, mark: Report) -> bool:
        return mark in self.reports.get(mark.arrival, ())

    def ahead(self, ship: str, now: Instant) -> list[Report]:
        return [mark for mark in self._marks.get(ship, ()) if mark.at > now]

    def at(self, now: Instant) -> list[Report]:
        """Ships that leave come first, as they make way."""
        marks = (mark for own in self._marks.values() for mark in own if mark.at == now)
        return sorted(marks, key=lambda mark: (not mark.finished, mark.arrival))

    def next_after(self, now: Instant) -> Instant:
        return min((mark.at for own in self._marks.values() for mark in own if mark.at > now), default=NEVER)

    def infer(self, mark: Report) -> None:
        """The bend to the mark after it no longer holds."""
        for later in self.ahead(mark.arrival, mark.at)[:1]:
            self.bends.pop(later, None)
        self._marks[mark.arrival] = sorted([*self._marks.get(mark.arrival, ()), mark], key=lambda each: each.at)

    # Timing

    def bend_at(self, ship: str, now: Instant) -> tuple[Report, Bend] | None:
        """With the mark that it leads to."""
        return next(((mark, self.bends[mark]) for mark in self.ahead(ship, now)[:1] if mark in self.bends), None)

    # Place

    def berth_at(self, ship: str, now: Instant) -> str | None:
        """A ship keeps one berth, so a report also says where it was before."""
        return next((mark.berth for mark in self.ahead(ship, now) if mark.berth), None)

    def target_at(self, ship: str, now: Instant) -> Report | None:
        """Its next report that names a tank, if the plan's choices do not lead there."""
        named = next((mark for mark in self.ahead(ship, now) if mark.tank), None)
        return named if named in self.off_plan else None

    def is_fed_around(self, tank: str, instant: Instant) -> bool:
        """Whether some ship's last report up to then, or its first after, has it feed that tank."""
        for reports in (own for name, own in self.reports.items() if name not in self._loading):
            before = [report for report in reports if report.at <= instant]
            around = [*(r for r in before[-1:] if not r.finished), *reports[len(before) :][:1]]
            if any(report.tank == tank for report in around):
                return True
        return False

    def is_fed_between(self, tank: str, start: Instant, end: Instant) -> bool:
        reports = (report for name, own in self.reports.items() if name not in self._loading for report in own)
        return any(report.tank == tank and start < report.at <= end for report in reports)

    def leave_the_plan(self, report: Report) -> Instant:
        """Gives the time of the ship's last report of a tank. What was inferred since then rested on the plan."""
        own = self._marks[report.arrival]
        since = max((mark.at for mark in own if mark.tank and mark.at < report.at), default=0)
        for mark in [mark for mark in own if since < mark.at <= report.at]:
            self.bends.pop(mark, None)
            if not self.is_report(mark):
                own.remove(mark)
        self.off_plan.add(report)
        return since
