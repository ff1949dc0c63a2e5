"""The scheduler. APScheduler only wakes it and lends it threads; the database says what is due."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from time import monotonic, sleep

import structlog
from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from domain.orders.nights import back_off
from domain.terminal.errors import InputError, StorageError
from domain.terminal.units import MINUTE, SECOND, Instant, to_instant
from jobs.host.code_cache import may_compile
from jobs.host.wiring import embedded_folder
from jobs.night import webhook
from jobs.night.due import Night, Replan, latest_night, should_replan, should_run, wanted_replan
from jobs.night.run import Result, Runner, make_request, sentence_for
from jobs.night.systemd import Watchdog
from jobs.night.workers import Workers, compile_aside
from repository.orders.inputs import timetables
from repository.published.runs import editing, shared_snapshot
from repository.published.stale_watch import note_fresh, note_stale, stale_since
from repository.server.database import Database, UnreachableError, database_time
from repository.server.embedded import revive
from repository.server.schema import require_current

log = structlog.get_logger(__name__)
_AT_ONCE = datetime.fromtimestamp(0, UTC)
"""Unlike now, it stays due if the clock steps back."""


def require_usable(database: Database) -> None:
    """A wrong schema will not mend itself, but a database that is still starting will."""
    with (
        suppress(UnreachableError),
        database.deadline(database.timeouts.connect + database.timeouts.statement),
        database.transaction(read_only=True) as connection,
    ):
        require_current(connection)


class Scheduler:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._settings = runner, runner.settings
        self._active: set[str] = set()
        self._trouble: str | None = None
        self._workers = Workers(runner)
        self._unrecorded: dict[str, tuple[int, float]] = {}
        """Failures in a row that the database may not know of, and when to try again."""
        self._woke_at = monotonic()
        self._wake_seconds = self._settings.connect_timeout_seconds + 2 * self._settings.statement_timeout_seconds

    def due_nights(self, now: Instant | None = None) -> list[Night]:
        with shared_snapshot(self._runner.database) as connection:
            require_current(connection)
            now = now or to_instant(database_time(connection))
            nights = []
            for timetable in timetables(connection):
                try:
                    night = latest_night(connection, timetable, now)
                except InputError as error:
                    log.error("terminal_unusable", terminal=timetable.terminal, error=str(error))
                    continue
                if night and should_run(connection, night, now, self._settings.retry_seconds):
                    nights.append(night)
        return sorted(nights, key=lambda night: night.due_at)

    def run_night(self, night: Night) -> Result:
        request = make_request(self._settings, night.plan_date, night.timetable.horizon_days, "best", night.replan_from)
        return self._runner.run(night.timetable.terminal, request, "nightly")

    def due_replans(self, now: Instant | None = None) -> list[Replan]:
        """It also notes which terminals have turned stale or fresh, as that starts and stops their wait."""
        with shared_snapshot(self._runner.database) as connection:
            now = now or to_instant(database_time(connection))
            watched, stale, due = stale_since(connection), set(), []
            for timetable in timetables(connection):
                # `due_nights` tells of a terminal that cannot be used.
                with suppress(InputError):
                    if timetable.replan_minutes is not None and (replan := wanted_replan(connection, timetable, now)):
                        stale.add(timetable.terminal)
                        has_waited = now >= watched.get(timetable.terminal, now) + timetable.replan_minutes * MINUTE
                        if has_waited and should_replan(connection, replan, now, self._settings.retry_seconds):
                            due.append(replan)
        if stale != watched.keys():
            with editing(self._runner.database) as connection:
                for terminal in sorted(stale - watched.keys()):
                    note_stale(connection, terminal, now)
                for terminal in sorted(watched.keys() - stale):
                    note_fresh(connection, terminal)
        return due

    def run_replan(self, replan: Replan) -> Result:
        request = make_request(self._settings, replan.first, replan.days, "best", replan.replan_from)
        return self._runner.run(replan.timetable.terminal, request, "replan")

    def serve(self) -> None:
        """Returns once the runner's `stop` is set and the runs under way have let go."""
        executors = {"default": ThreadPoolExecutor(self._settings.workers), "clock": ThreadPoolExecutor(1)}
        defaults = {"misfire_grace_time": None, "coalesce": True, "max_instances": 1}
        clock = BackgroundScheduler(timezone=UTC, executors=executors, job_defaults=defaults)
        waking = clock.add_job(
            self._wake,
            "interval",
            args=[lambda job: clock.add_job(self._work, args=[job], next_run_time=_AT_ONCE)],
            seconds=self._settings.poll_seconds,
            next_run_time=datetime.now(UTC),
            executor="clock",
        )
        clock.start()
        compiler = compile_aside() if may_compile() else None
        log.info("serving", poll_seconds=self._settings.poll_seconds)
        watchdog, poll = Watchdog(), self._settings.poll_seconds
        nudged_at = self._woke_at = monotonic()
        while not self._runner.stop.is_set():
            sleep(0.1)
            # APScheduler goes by the wall clock, and would sit out any step back of it.
            if monotonic() - max(self._woke_at, nudged_at) > poll + 1:
                nudged_at = monotonic()
                waking.modify(next_run_time=datetime.now(UTC))
            if monotonic() - self._woke_at < poll + 2 * self._wake_seconds:
                watchdog.feed()
            if compiler:
                compiler.poll()
            if not self._active:
                self._workers.dismiss_idle()
        clock.shutdown(wait=False)
        if compiler:
            compiler.kill()
            compiler.wait()
        self._runner.database.cut()
        self._workers.stop()
        self._runner.database.cut()
        log.info("stopped")

    def _wake(self, hand_over: Callable[[Night | Replan], object]) -> None:
        self._woke_at = monotonic()
        busy = set(self._active) | {name for name, (_, until) in self._unrecorded.copy().items() if until > monotonic()}
        try:
            with self._runner.database.deadline(self._wake_seconds):
                jobs: list[Night | Replan] = [*self.due_nights(), *self.due_replans()]
        except Exception as error:
            self._report_trouble(error)
            return
        if self._trouble:
            log.info("database_back")
        self._trouble = None
        for job in jobs:
            if (terminal := job.timetable.terminal) not in busy:
                busy.add(terminal)
                self._active.add(terminal)
                hand_over(job)

    def _work(self, job: Night | Replan) -> None:
        terminal, is_recorded = job.timetable.terminal, False
        try:
            is_recorded = self._workers.do(_run_job, job)
        except Exception as error:
            if not self._runner.stop.is_set():
                sentence = sentence_for(error)
                log.error("run_ended", terminal=terminal, outcome="interrupted", error=sentence)
                about = {"terminal": terminal, "first_date": None, "run_id": None}
                webhook.send(self._settings, "failed", f"{terminal}: {sentence}", about)
        finally:
            failures = self._unrecorded.pop(terminal, (0, 0))[0] + 1
            if not is_recorded:
                pause = back_off(failures, round(self._settings.retry_seconds * SECOND)) / SECOND
                self._unrecorded[terminal] = failures, monotonic() + pause
            self._active.discard(terminal)

    def _report_trouble(self, error: Exception) -> None:
        """Says it once, not at every wake."""
        if self._runner.stop.is_set():
            return
        if repr(error) != self._trouble:
            sentence = sentence_for(error)
            log.error("database_unusable", error=sentence)
            if self._trouble is None:
                webhook.send(self._settings, "failed", sentence, {"terminal": None, "first_date": None, "run_id": None})
        self._trouble = repr(error)
        if folder := embedded_folder(self._settings):
            try:
                revive(folder)
            except StorageError as failure:
                log.error("database_unusable", error=str(failure))


def _run_job(runner: Runner, job: Night | Replan) -> bool:
    """In a worker. False if the run could not even be recorded."""
    if job.replan_from is not None:
        # It may have queued behind other terminals, and nothing new may be due in the past.
        with suppress(StorageError), runner.database.transaction(read_only=True) as connection:
            now = to_instant(database_time(connection))
            if job.timetable.date_at(now) != job.timetable.date_at(job.replan_from):
                return True
            job = replace(job, replan_from=now)
    scheduler = Scheduler(runner)
    return (scheduler.run_night(job) if isinstance(job, Night) else scheduler.run_replan(job)).run_id is not None
