"""One terminal's run: read a snapshot, plan, check, publish."""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from importlib.metadata import version
from threading import Event

import structlog
from sqlalchemy import Connection

from domain.orders.snapshot import Snapshot
from domain.scheduling import Request, schedule
from domain.terminal.errors import StoppedError, StorageError, UllageError
from domain.terminal.plan import DayPlan, Method
from domain.terminal.units import Instant, to_kl, to_litres
from domain.under_way import changed_work
from jobs.host.code_cache import compiling, may_compile
from jobs.host.settings import Settings
from jobs.night import webhook
from repository.orders.inputs import read_snapshot
from repository.published import runs
from repository.published.log_book import note_night
from repository.published.plans import current_revisions, staleness
from repository.published.publish import publish
from repository.published.stale_watch import note_fresh
from repository.server.database import ConflictError, Database, LostError, kept_awake
from repository.server.documents import digest, to_document

VERSION = version("ullage")
log = structlog.get_logger(__name__)
_STOPPED = "The run was stopped."
_Amend = Callable[[Connection], object]


@dataclass(frozen=True)
class Result:
    terminal: str
    outcome: runs.Outcome
    plans: Sequence[DayPlan] = ()
    run_id: int | None = None
    error: str | None = None
    replaced: Sequence[DayPlan] = ()
    """The plans that were current before it published."""
    timezone: str = "UTC"


@dataclass
class Watch:
    """The wall-clock cap on searching, and the way in for a request to stop."""

    cap_seconds: float
    stop: Event = field(default_factory=Event)
    started: float = field(default_factory=time.monotonic)
    capped: bool = False
    compiled_before: float = field(default_factory=compiling.seconds)

    @property
    def seconds(self) -> float:
        """Less the time that went on compiling the search, or on waiting for that."""
        return time.monotonic() - self.started - (compiling.seconds() - self.compiled_before)

    def time_is_up(self) -> bool:
        if self.stop.is_set():
            raise StoppedError("The run was stopped before it published.")
        self.capped = self.seconds > self.cap_seconds
        return self.capped


def sentence_for(error: Exception) -> str:
    """The text of an error that is not ours might hold anything, so it goes only to the log."""
    if isinstance(error, UllageError):
        return str(error)
    log.error("unexpected_error", exc_info=error)
    return f"Ullage met an unexpected {type(error).__name__}; see its log."


def _log_bug(bug: str) -> None:
    log.error("planner_bug", error=bug, exc_info=sys.exception())


def plan_unpublished(snapshot: Snapshot, request: Request, cap_seconds: float) -> list[DayPlan]:
    return schedule(snapshot, request, Watch(cap_seconds).time_is_up, _log_bug)


def make_request(
    settings: Settings, first: date, days: int, method: Method = "best", replan_from: Instant | None = None
) -> Request:
    return Request(first, days, method, settings.search_effort, to_litres(settings.level_tolerance_kl), replan_from)


@dataclass(frozen=True)
class Runner:
    database: Database
    settings: Settings
    stop: Event = field(default_factory=Event)

    def snapshot(self, terminal: str, request: Request) -> Snapshot:
        with runs.shared_snapshot(self.database) as connection:
            return read_snapshot(
                connection, terminal, request.first, request.days, request.replan_from, request.level_tolerance
            )

    def plan(self, snapshot: Snapshot, request: Request) -> list[DayPlan]:
        return schedule(snapshot, request, Watch(self.settings.search_cap_seconds, self.stop).time_is_up, _log_bug)

    def rehearse(self, terminal: str, request: Request) -> Result:
        """Plans and writes nothing."""
        try:
            snapshot = self.snapshot(terminal, request)
            return Result(terminal, "skipped", self.plan(snapshot, request), timezone=snapshot.terminal.timezone)
        except UllageError as error:
            return Result(terminal, "failed", error=str(error))

    def run(
        self,
        terminal: str,
        request: Request,
        trigger: runs.Trigger = "manual",
        amend: _Amend | None = None,
        suppose: _Amend | None = None,
    ) -> Result:
        """Records its failure and returns it, so that one terminal never costs another its plan.

        `amend` edits the inputs first, in the run's own transaction: its edits stand only if the run succeeds.
        That keeps other writers waiting while it plans, unless `suppose` makes the same edits. Those are then read
        and taken back at once, and `amend` comes last.
        """
        run_id = None
        with (
            structlog.contextvars.bound_contextvars(terminal=terminal, plan_date=str(request.first), run_id=None),
            self.database.deadline(self.settings.run_deadline),
        ):
            try:
                run_id = runs.start_run(self.database, terminal, request, trigger, VERSION)
                structlog.contextvars.bind_contextvars(run_id=run_id)
                if request.method == "best":
                    may_compile()
                result = self._until_no_conflict(
                    lambda: self._attempt(terminal, request, trigger, run_id, amend, suppose)
                )
            except KeyboardInterrupt:
                self._record(Result(terminal, "interrupted", (), run_id, _STOPPED))
                raise
            except Exception as error:
                is_cut_short = self.stop.is_set() or isinstance(error, LostError)
                message = _STOPPED if self.stop.is_set() else sentence_for(error)
                result = Result(terminal, "interrupted" if is_cut_short else "failed", (), run_id, message)
                self._record(result)
            self._announce(result, request, trigger)
            self._drop_sheets(result, request.first)
            return result

    def _until_no_conflict(self, attempt: Callable[[], Result]) -> Result:
        give_up_at = time.monotonic() + self.settings.lock_timeout_seconds
        while True:
            try:
                return attempt()
            except ConflictError:
                if time.monotonic() > give_up_at:
                    raise

    def _attempt(
        self,
        terminal: str,
        request: Request,
        trigger: runs.Trigger,
        run_id: int,
        amend: _Amend | None,
        suppose: _Amend | None,
    ) -> Result:
        with runs.exclusive_snapshot(self.database, terminal, run_id) as connection:
            if amend and not suppose:
                amend(connection)
            if trigger == "replan":
                note_fresh(connection, terminal)
            span = terminal, request.first, request.dates[-1]
            with connection.begin_nested() as supposing:
                if suppose:
                    suppose(connection)
                stale = staleness(connection, *span)
                is_done = trigger == "nightly" and runs.night_is_done(connection, terminal, request.first)
                is_done |= trigger == "replan" and not any(stale.values())
                snapshot = (
                    None
                    if is_done
                    else read_snapshot(
                        connection, terminal, request.first, request.days, request.replan_from, request.level_tolerance
                    )
                )
                supposing.rollback()
            if snapshot is None:
                runs.finish_run(connection, run_id, "skipped")
                return Result(terminal, "skipped", (), run_id)
            # The search leans on the published plan, so asking it again could wander to another answer.
            question = digest(replace(snapshot, published=()), request, VERSION)
            is_fresh = stale == dict.fromkeys(request.dates, False)
            is_answered = is_fresh and runs.was_just_answered(connection, terminal, question)
            watch = Watch(self.settings.search_cap_seconds, self.stop)
            with kept_awake(connection):
                plans = [] if is_answered else schedule(snapshot, request, watch.time_is_up, _log_bug)
            if watch.capped:
                log.warning("search_capped", cap_seconds=watch.cap_seconds)
            if amend and suppose:
                amend(connection)
            outcome: runs.Outcome = "unchanged"
            if plans and publish(connection, run_id, terminal, plans, watch.seconds, only_changed=trigger == "replan"):
                runs.store_inputs(connection, run_id, snapshot)
                outcome = "published"
            plans = plans or [revision.plan for revision in current_revisions(connection, *span)]
            note_night(connection, run_id, terminal, request.first, trigger == "nightly", plans, snapshot.arrivals)
            runs.finish_run(connection, run_id, outcome, question_digest=question, capped=watch.capped)
            return Result(terminal, outcome, plans, run_id, None, snapshot.published, snapshot.terminal.timezone)

    def _record(self, result: Result) -> None:
        """If the database is gone, `run_log` shows the run as interrupted all the same."""
        if result.run_id is not None:
            with suppress(StorageError), self.database.transaction() as connection:
                runs.finish_run(connection, result.run_id, result.outcome, error=result.error)

    def _drop_sheets(self, result: Result, first: date) -> None:
        """The plan is published by now, so a failure here is told but fails nothing."""
        if self.settings.report_dir and result.plans:
            from jobs.sheets.day.files import drop_sheets
            from jobs.sheets.outlook import drop_outlook

            try:
                drop_sheets(self.database, result.terminal, [p.date for p in result.plans], self.settings.report_dir)
                drop_outlook(self.database, result.terminal, first, self.settings.report_dir)
            except Exception as error:
                log.error("sheets_not_written", error=str(error), exc_info=not isinstance(error, UllageError))
                about = {"terminal": result.terminal, "run_id": result.run_id}
                webhook.send(self.settings, "sheets_not_written", f"{result.terminal}: {error}", about)

    def _announce(self, result: Result, request: Request, trigger: runs.Trigger) -> None:
        plans = result.plans
        if result.error:
            log.error("run_ended", outcome=result.outcome, error=result.error)
        else:
            log.info(
                "run_ended",
                outcome=result.outcome,
                method=request.method,
                days=len(plans),
                changes=sum(plan.changes for plan in plans),
                wait_minutes=round(sum(plan.wait for plan in plans) / 60e6, 1),
                undelivered_kl=float(to_kl(sum(plan.undelivered for plan in plans))),
            )
        about = {"terminal": result.terminal, "first_date": str(request.first), "run_id": result.run_id}
        bugs = [alert.message for plan in plans for alert in plan.alerts if alert.code == "planner_bug"]
        if bugs and result.outcome == "published":
            webhook.send(self.settings, "planner_bug", f"{result.terminal}: {bugs[0]}", about)
        if result.error and result.error != _STOPPED:
            webhook.send(self.settings, "failed", f"{result.terminal}: {result.error}", about)
        elif result.outcome == "published" and trigger == "replan":
            now = request.replan_from or plans[0].start
            if changes := changed_work(result.replaced, plans, now, result.timezone, request.level_tolerance):
                text = f"{result.terminal}: the plan has changed. {' '.join(changes)}"
                webhook.send(self.settings, "replanned", text, about | {"changes": changes})
        elif result.outcome == "published" and (flagged := [plan for plan in plans if plan.status == "attention"]):
            alerts = [{"plan_date": str(plan.date), **to_document(alert)} for plan in flagged for alert in plan.alerts]
            text = f"{result.terminal}: the plan needs attention on {', '.join(str(plan.date) for plan in flagged)}."
            webhook.send(self.settings, "attention", text, about | {"alerts": alerts})
