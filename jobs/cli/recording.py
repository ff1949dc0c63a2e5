"""The `record` commands, by which the shift enters what has happened and takes it back."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from shlex import quote
from typing import Annotated

import typer
from sqlalchemy import Connection

from domain.orders.names import call_label, check_stops, find_call, find_parcels, find_place
from domain.orders.snapshot import MAX_DAYS
from domain.terminal.calendar import ONE_DAY, clock_text
from domain.terminal.errors import InputError
from domain.terminal.model import Arrival, Phase, Pin, Reading, Release, Report, Terminal, product_text
from domain.terminal.units import HOUR, Instant, duration_text, kl_text, to_instant
from domain.under_way import slips
from jobs.cli import values
from jobs.cli.common import Demo, OneTerminal, one_terminal, start
from jobs.cli.edits import cancellation, whole_row, window
from jobs.cli.edits import outage as outage_edit
from jobs.host.settings import UsageError
from jobs.host.wiring import open_database
from jobs.sheets.display import print_table, say
from repository.orders.entries import Edit, enter, newest_entries, take_back
from repository.orders.inputs import Timetable, read_calls, read_terminal, relabels_of, reports_of
from repository.orders.readings import first_gauged_by
from repository.published.plans import expected_instead, staleness
from repository.published.runs import editing
from repository.server import tables
from repository.server.database import database_time

_NEAR = 24 * HOUR

app = typer.Typer(no_args_is_help=True, help="Enter what has happened, or take an entry back.")
_Ship = Annotated[str, typer.Argument(metavar="SHIP", help="The arrival, its port call, or its vessel.")]
_At = Annotated[str, typer.Option(metavar="TIME", help="When it was so: 10:30, 2027-03-01T10:30 or now.")]


@dataclass
class _Desk:
    """One transaction on one terminal's inputs. What it has to say is said once that has committed."""

    connection: Connection
    timetable: Timetable
    terminal: Terminal
    now: Instant
    lines: list[str]
    flags: str = ""
    """Those that another command needs to reach the same terminal."""

    def moment(self, option: str, text: str) -> Instant:
        return values.moment(option, text, self.timetable, self.now)

    def clock(self, instant: Instant) -> str:
        return clock_text(instant, self.terminal.timezone)

    def place(self, kind: str, name: str | None) -> str | None:
        return None if name is None else find_place(self.terminal, name, [kind])[1]

    def call(self, name: str, around: Instant | None = None) -> Arrival:
        return find_call(self.terminal, *self._candidates(name, around))

    def parcels(self, name: str) -> list[Arrival]:
        return find_parcels(self.terminal, *self._candidates(name, None))

    def _candidates(self, name: str, around: Instant | None) -> tuple[list[Arrival], str, list[Arrival]]:
        """A vessel means its call of that time, or else its call that is still to come or to finish."""
        calls = read_calls(self.connection, self.terminal.name, (around or self.now) - 31 * _NEAR, name)
        likely = [call for call in calls if call.end > (around or self.now) - _NEAR]
        if around:
            return calls, name, [call for call in likely if call.start < around + _NEAR]
        finished = {
            report.arrival for report in reports_of(self.connection, self.terminal.name, likely) if report.finished
        }
        return calls, name, [call for call in likely if call.name not in finished]

    def enter(self, kind: str, summary: str, edits: Sequence[Edit]) -> None:
        if number := enter(self.connection, self.terminal.name, kind, summary, edits):
            self.lines += [f"Entry {number}: {summary}", self.verdict()]
        else:
            self.lines += [f"Nothing was written, as this is already so: {summary}", self.verdict()]

    def query(self, doubts: Iterable[str]) -> None:
        """About the entry that has just been made."""
        if found := list(doubts):
            self.lines[-1:-1] = [*found, f"To take it back: `ullage record undo{self.flags}`."]

    def verdict(self) -> str:
        today = self.timetable.date_at(self.now)
        plans = staleness(self.connection, self.terminal.name, today, today + 4 * MAX_DAYS * ONE_DAY)
        stale = sorted(on for on in plans if plans[on])
        if not stale:
            return "The plan is not stale." if plans else "No plan is published from today on."
        dates = str(stale[0]) + (f" and {len(stale) - 1} later {'days' if stale[2:] else 'day'}" if stale[1:] else "")
        rerun = "--from now" if today in plans else f"--date {min(plans)}"
        wait = self.timetable.replan_minutes
        otherwise = "" if wait is None else f", or leave it to `ullage serve` within {wait} min"
        return f"The plan is now stale on {dates}. Plan again with `ullage run {rerun}{self.flags}`{otherwise}."


@contextmanager
def open_desk(terminal: str | None, demo: bool) -> Iterator[_Desk]:
    with open_database(start(), demo) as database, editing(database) as connection:
        timetable = one_terminal(connection, terminal)
        now = to_instant(database_time(connection))
        flags = f" --terminal {quote(timetable.terminal)}" * (terminal is not None) + " --demo" * demo
        yield (desk := _Desk(connection, timetable, read_terminal(connection, timetable.terminal), now, [], flags))
    for line in desk.lines:
        say(line)


@app.command("gauging")
def _gauging(
    tank: Annotated[str, typer.Argument(metavar="TANK")],
    level: Annotated[str, typer.Argument(metavar="KL", help="The level as gauged.")],
    phase: Annotated[Phase | None, typer.Option(help="Default: inferred.")] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="When it last became full or empty.")] = None,
    at: _At = "now",
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """A tank's level."""
    litres = values.volume("A gauging", level)
    with open_desk(terminal, demo) as desk:
        name, as_of = desk.place("tank", tank), desk.moment("--at", at)
        rested = None if since is None else desk.moment("--since", since)
        if rested and rested > as_of:
            raise UsageError(f"--since, {desk.clock(rested)}, is later than the gauging at {desk.clock(as_of)}.")
        about = (f", {phase}" if phase else "") + (f", since {desk.clock(rested)}" if rested else "")
        edit = whole_row(Reading(name or "", as_of, litres, phase, rested), tables.tank_state)
        desk.enter("gauging", f"{name} read {kl_text(litres)} kL at {desk.clock(as_of)}{about}.", [edit])
        gauged = next(each for each in desk.terminal.tanks if each.name == name)
        expected = expected_instead(desk.connection, desk.terminal.name, "reading", gauged.name, as_of)
        desk.query(slips.of_gauging(gauged, litres, expected))


@app.command("release")
def _release(
    tanks: Annotated[list[str] | None, typer.Argument(metavar="[TANK]...")] = None,
    every: Annotated[bool, typer.Option("--all", help="Every tank.")] = False,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Default: now, or its first gauging if later.")] = None,
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """The oil in a tank is fit to be drawn: its settling is over."""
    if bool(tanks) == every:
        raise UsageError("Name the tanks, or else give --all.")
    with open_desk(terminal, demo) as desk:
        names = [desk.place("tank", name) or "" for name in tanks or ()] or [t.name for t in desk.terminal.tanks]
        as_of = (
            desk.moment("--at", at)
            if at
            else max(desk.now, first_gauged_by(desk.connection, desk.terminal.name, names))
        )
        edits = [whole_row(Release(name, as_of), tables.tank_release) for name in dict.fromkeys(names)]
        which = "Every tank is" if every else f"{', '.join(names)} {'are' if names[1:] else 'is'}"
        desk.enter("release", f"{which} released at {desk.clock(as_of)}.", edits)


@app.command("report")
def _report(
    ship: _Ship,
    landed: Annotated[str | None, typer.Option(metavar="KL", help="What it has landed in all.")] = None,
    berth: Annotated[str | None, typer.Option(help="Where it is.")] = None,
    tank: Annotated[str | None, typer.Option(help="The tank that it feeds.")] = None,
    finished: Annotated[bool, typer.Option("--finished", help="Its cargo is out. Default: all was landed.")] = False,
    not_begun: Annotated[bool, typer.Option("--not-begun", help="It has no berth, and has landed nothing.")] = False,
    at: _At = "now",
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """How far a ship has come."""
    if not_begun and (landed or berth or tank or finished):
        raise UsageError("--not-begun stands alone: a ship that has not begun has no berth and has landed nothing.")
    if not (landed or finished or not_begun):
        raise UsageError("Say how far the ship has come, with --landed KL, --finished or --not-begun.")
    litres = values.volume("--landed", landed or "0")
    with open_desk(terminal, demo) as desk:
        as_of = desk.moment("--at", at)
        call, berth, tank = desk.call(ship, as_of), desk.place("berth", berth), desk.place("tank", tank)
        litres = call.volume if finished and landed is None else litres
        verb = (
            "had finished with" if finished or litres >= call.volume else "had loaded" if call.loads else "had landed"
        )
        state = f"{verb} {kl_text(litres)} of {kl_text(call.volume)} kL" + f", at {berth}" * bool(berth)
        state = (
            state + f", {'from' if call.loads else 'into'} {tank}" * bool(tank)
            if litres or berth or tank or finished
            else "had not begun"
        )
        report = Report(call.name, as_of, litres, berth, tank, finished)
        desk.enter("report", f"At {desk.clock(as_of)} {call.label} {state}.", [whole_row(report, tables.arrival_state)])
        expected = expected_instead(desk.connection, desk.terminal.name, "report", call.name, as_of)
        desk.query(slips.of_report(desk.terminal, call, report, expected))


@app.command("delay", context_settings={"ignore_unknown_options": True})
def _delay(
    ship: _Ship,
    by: Annotated[str | None, typer.Argument(metavar="[BY]", help="4h, 90m or -1h30m.")] = None,
    to: Annotated[
        str | None, typer.Option(metavar="TIME", help="Its new start. A bare time is on its own date.")
    ] = None,
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """A ship's window moves."""
    shift = values.delay(by) if by else None
    if (shift is None) == (to is None) or (by and to):
        raise UsageError("Give either a delay such as 4h, 90m or -1h30m, or the new start with --to.")
    with open_desk(terminal, demo) as desk:
        call = (parcels := desk.parcels(ship))[0]
        if shift is None:
            own_date = desk.timetable.date_at(call.start)
            shift = values.moment("--to", to or "", desk.timetable, desk.now, own_date) - call.start
        start, end = call.start + shift, max(each.end for each in parcels) + shift
        moved = f"{duration_text(abs(shift))} {'earlier' if shift < 0 else 'later'}"
        summary = f"{call_label(parcels)} is due from {desk.clock(start)} to {desk.clock(end)}, {moved}."
        desk.enter("delay", summary, [window(each.name, each.start + shift, each.end + shift) for each in parcels])
        desk.query(slips.of_delay(shift))


@app.command("cancellation")
def _cancellation(ship: _Ship, terminal: OneTerminal = None, demo: Demo = False) -> None:
    """A ship does not come."""
    with open_desk(terminal, demo) as desk:
        parcels = desk.parcels(ship)
        reports = reports_of(desk.connection, desk.terminal.name, parcels)
        edits = [edit for each in parcels for edit in cancellation(each, reports)]
        desk.enter(
            "cancellation", f"{call_label(parcels)}, due at {desk.clock(parcels[0].start)}, is cancelled.", edits
        )


@app.command("outage")
def _outage(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A berth, tank or group; tank:NAME if two share it.")],
    begins: Annotated[str, typer.Argument(metavar="FROM", help="10:30, 2027-03-01T10:30 or now.")],
    ends: Annotated[str, typer.Argument(metavar="TO", help="A bare time is on the date of FROM.")],
    stops: Annotated[str, typer.Option(help="all; berthing, for a berth; or drawing, for a tank or group.")] = "all",
    note: Annotated[str | None, typer.Option(help="Why, for people to read.")] = None,
    terminal: OneTerminal = None,
    demo: Demo = False,
    needs_empty: Annotated[bool, typer.Option("--needs-empty", help="The tank must be at its heel by then.")] = False,
) -> None:
    """A berth, a tank or a group is out of service."""
    with open_desk(terminal, demo) as desk:
        kind, name = find_place(desk.terminal, name)
        start = desk.moment("FROM", begins)
        end = values.moment("TO", ends, desk.timetable, desk.now, desk.timetable.date_at(start))
        if end <= start:
            raise InputError(f"The outage of {name} ends at {desk.clock(end)}, which is not after its start.")
        state = "is out of service" if check_stops(kind, name, stops) == "all" else f"is closed to {stops}"
        if needs_empty and (kind == "berth" or stops != "all"):
            raise UsageError("--needs-empty is only for a tank or a group that is wholly out of service.")
        summary = f"{name} {state} from {desk.clock(start)} to {desk.clock(end)}{', and must be empty' * needs_empty}."
        desk.enter(
            "outage",
            summary,
            [outage_edit(desk.terminal, kind, name, (start, end), stops=stops, note=note, needs_empty=needs_empty)],
        )


@app.command("pin")
def _pin(
    ship: _Ship,
    berth: Annotated[str | None, typer.Option(help="The berth that it must use.")] = None,
    group: Annotated[str | None, typer.Option(help="The group that it must feed.")] = None,
    tank: Annotated[str | None, typer.Option(help="The tank that its first oil must go into.")] = None,
    none: Annotated[bool, typer.Option("--none", help="Remove its pin, whoever set it.")] = False,
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """A ship must use this berth or this group, or begin with this tank."""
    if bool(berth or group or tank) == none:
        raise UsageError("Give any of --berth, --group and --tank, or else --none.")
    with open_desk(terminal, demo) as desk:
        parcels = [desk.call(ship)] if group or tank else desk.parcels(ship)
        pin = Pin(parcels[0].name, desk.place("berth", berth), desk.place("group", group), desk.place("tank", tank))
        edits = [
            Edit(tables.pin, {"arrival": each.name}, None if none else whole_row(pin, tables.pin).values)
            for each in parcels
        ]
        pinned = "is not pinned" if none else f"is pinned to {pin.label}"
        desk.enter("pin", f"{call_label(parcels)} {pinned}.", edits)
        desk.query(slips.of_pin(desk.terminal, parcels[0], pin))


@app.command("product")
def _product(
    tank: Annotated[str, typer.Argument(metavar="TANK")],
    product: Annotated[str, typer.Argument(metavar="PRODUCT", help="As the tank is now listed, or none.")],
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """The oil in a tank really is the product that the tank has been given."""
    with open_desk(terminal, demo) as desk:
        name = desk.place("tank", tank)
        listed = next(each.product for each in desk.terminal.tanks if each.name == name)
        if product != (listed or "none"):
            raise InputError(
                f"{name} is listed as holding {product_text(listed)}, not {product}. "
                "This only confirms a product; change it in the tank's own row first."
            )
        is_held = any(each.tank == name for each in relabels_of(desk.connection, desk.terminal.name))
        edits = [Edit(tables.tank_oil, {"tank": name}, {"confirmed": True})] if is_held else []
        desk.enter("product", f"The oil in {name} is {product_text(listed)}.", edits)


@app.command("undo")
def _undo(
    number: Annotated[
        int | None, typer.Argument(metavar="[ENTRY]", min=1, max=2**63 - 1, help="Default: the newest that stands.")
    ] = None,
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """Take an entry back."""
    with open_desk(terminal, demo) as desk:
        entry = take_back(desk.connection, desk.terminal.name, number)
        desk.lines += [f"Took back entry {entry.entry_id}: {entry.summary}", desk.verdict()]


@app.command("list")
def _list(
    count: Annotated[int, typer.Option(min=1, max=10_000, help="How many.")] = 20,
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """The newest entries."""
    with open_desk(terminal, demo) as desk:
        rows = [
            (
                e.entry_id,
                desk.clock(to_instant(e.entered_at)),
                e.entered_by,
                e.summary,
                "taken back" * bool(e.taken_back_at),
            )
            for e in reversed(newest_entries(desk.connection, desk.terminal.name, count))
        ]
        print_table(f"Entries of {desk.terminal.name}", (">Entry", "Entered", "By", "What", ""), rows)
        desk.lines += [] if rows else [f"{desk.terminal.name} has no entries."]
