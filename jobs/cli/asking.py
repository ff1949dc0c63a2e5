"""`ullage ask`: how much, how late, when, and what to order."""

import json
import multiprocessing
import shlex
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Annotated

import typer

from domain.advice import Answer, Trials, cargoes_to_order, largest_cargo, latest_start, outage_times
from domain.orders.names import find_place, find_product
from domain.orders.snapshot import Snapshot
from domain.planners.machine_code import load_what_is_kept
from domain.scheduling import Request
from domain.terminal.calendar import ONE_DAY
from domain.terminal.plan import DayPlan
from domain.terminal.units import HOUR, MINUTE, Instant, to_instant
from jobs.cli import values
from jobs.cli.common import Days, Demo, OneTerminal, one_terminal, reading, start
from jobs.cli.comparing import Detail, print_effect
from jobs.cli.horizon import request_for
from jobs.cli.orders import positive, rate_of
from jobs.cli.planning import FirstDate, progress_bar
from jobs.host.settings import UsageError
from jobs.night.run import Watch, plan_unpublished
from jobs.sheets.display import say
from repository.orders.inputs import Timetable, read_snapshot
from repository.published.plans import staleness
from repository.server.database import database_time

app = typer.Typer(no_args_is_help=True, help="Answer a scheduler's question. Nothing is written.")


class AnswerFormat(StrEnum):
    text = "text"
    json = "json"


Format = Annotated[AnswerFormat, typer.Option("--format", help="How to print it.")]
Wait = Annotated[int, typer.Option("--wait-minutes", min=0, help="So much more waiting in all is no harm.")]


def _stop_in_silence() -> None:
    """Ctrl-C reaches the workers too. The command itself says that it was stopped."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)


@dataclass(frozen=True)
class _Asked:
    """The inputs of a question. The database is closed by the time that it is worked out."""

    timetable: Timetable
    now: Instant
    snapshot: Snapshot
    request: Request
    is_fresh: bool
    cap_seconds: float

    @classmethod
    def read(cls, terminal: str | None, on: date | None, days: int | None, demo: bool) -> "_Asked":
        settings = start().for_demo() if demo else start()
        with reading(demo) as connection:
            timetable, now = one_terminal(connection, terminal), to_instant(database_time(connection))
            asked = request_for(connection, settings, timetable, now, on or timetable.date_at(now) + ONE_DAY, days)
            name, first = timetable.terminal, asked.first
            snapshot = read_snapshot(connection, name, first, asked.days, asked.replan_from, asked.level_tolerance)
            is_fresh = staleness(connection, name, first, asked.dates[-1]) == dict.fromkeys(asked.dates, False)
        is_fresh &= all(plan.method == "best" for plan in snapshot.published if plan.date >= first)
        return cls(timetable, now, snapshot, asked, is_fresh, settings.search_cap_seconds)

    def answer(self, question: Callable[[Trials], Answer], wait: int, output: AnswerFormat, detail: bool) -> None:
        watch = Watch(self.cap_seconds)
        load_what_is_kept()  # Once, for both workers.
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork"), _stop_in_silence) as pool:
            # The workers are forked at the first task, which must come before the progress bar's thread.
            pool.submit(int).result()
            with progress_bar() as progress:
                task = progress.add_task("Trying plans", total=None)

                def planner(runs: Sequence[tuple[Snapshot, Request]]) -> list[list[DayPlan]]:
                    futures = [pool.submit(plan_unpublished, *run, self.cap_seconds) for run in runs]
                    plans = [future.result() for future in futures]
                    progress.advance(task, len(runs))
                    return plans

                given = self.snapshot, self.request, self.is_fresh, wait * MINUTE
                trials = Trials(*given, planner, lambda: watch.seconds)
                answer = question(trials)
        self._print(answer, trials.base.plans, output, detail)

    def _print(self, answer: Answer, base: Sequence[DayPlan], output: AnswerFormat, detail: bool) -> None:
        terminal = f"--terminal={self.timetable.terminal}"
        commands = [shlex.join(["ullage", "record", kind, terminal, *rest]) for kind, *rest in answer.commands]
        if output is AnswerFormat.json:
            told = {"answer": answer.value, "proven": answer.is_proven, "text": " ".join(answer.lines)}
            print(json.dumps({"terminal": self.timetable.terminal, **told, "commands": commands}, indent=2))
            return
        for number, line in enumerate(answer.lines):
            say(line, "" if number else "bold")
        if commands:
            say()
            print_effect(self.snapshot, base, answer.plans, ("As it is", "With it"), detail, answer.products)
            say("To enter it:", "bold")
        for command in commands:
            say(f"  {command}")


@app.command()
def room(
    at: Annotated[str, typer.Option(metavar="TIME", help="When it starts: 06:00 or 2027-03-01T06:00.")],
    rate: Annotated[str, typer.Option(metavar="KL_H", help="kL an hour.")],
    product: Annotated[str | None, typer.Argument(help="Needed where the terminal has several.")] = None,
    load: Annotated[bool, typer.Option("--load", help="The ship loads.")] = False,
    terminal: OneTerminal = None,
    on: FirstDate = None,
    days: Days = None,
    wait: Wait = 60,
    output: Format = AnswerFormat.text,
    detail: Detail = False,
    demo: Demo = False,
) -> None:
    """The largest cargo that can be discharged, or loaded, from then with no harm."""
    asked, pumped = _Asked.read(terminal, on, days, demo), rate_of(rate) or 0
    begins = values.moment("--at", at, asked.timetable, asked.now, asked.request.first)
    find_product(asked.snapshot.terminal, product)
    asked.answer(lambda trials: largest_cargo(trials, product, begins, pumped, load), wait, output, detail)


@app.command()
def latest(
    call: Annotated[str, typer.Argument(help="The arrival, its port call, or its vessel.")],
    terminal: OneTerminal = None,
    on: FirstDate = None,
    days: Days = None,
    wait: Wait = 60,
    output: Format = AnswerFormat.text,
    detail: Detail = False,
    demo: Demo = False,
) -> None:
    """A ship's latest start with no harm, with the other ships planned anew."""
    _Asked.read(terminal, on, days, demo).answer(lambda trials: latest_start(trials, call), wait, output, detail)


@app.command()
def outage(
    tank: str,
    hours: Annotated[float, typer.Option(help="How long it is to be out.")],
    terminal: OneTerminal = None,
    on: FirstDate = None,
    days: Days = None,
    wait: Wait = 60,
    output: Format = AnswerFormat.text,
    detail: Detail = False,
    demo: Demo = False,
) -> None:
    """The first few times from which a tank can be empty and out for that long, with no harm."""
    if not MINUTE <= hours * HOUR <= 10_000 * HOUR:
        raise UsageError("--hours takes a number from a minute's worth to 10000.")
    asked, length = _Asked.read(terminal, on, days, demo), round(hours * 60) * MINUTE
    find_place(asked.snapshot.terminal, tank, ["tank"])
    asked.answer(lambda trials: outage_times(trials, tank, length), wait, output, detail)


@app.command()
def orders(
    cargo: Annotated[str | None, typer.Option(metavar="KL", help="The usual cargo. Default: as the ships.")] = None,
    rate: Annotated[str | None, typer.Option(metavar="KL_H", help="The usual rate. Default: as the ships.")] = None,
    terminal: OneTerminal = None,
    on: FirstDate = None,
    days: Days = None,
    wait: Wait = 60,
    output: Format = AnswerFormat.text,
    detail: Detail = False,
    demo: Demo = False,
) -> None:
    """The cargoes that keep each product above its minimum to the horizon's end."""
    usual = None if cargo is None else positive(cargo), rate_of(rate)
    _Asked.read(terminal, on, days, demo).answer(lambda trials: cargoes_to_order(trials, *usual), wait, output, detail)
