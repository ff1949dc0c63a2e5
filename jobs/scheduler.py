"""The scheduler. APScheduler only wakes it and lends it threads; the database says what is due."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from time import sleep

import structlog
from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from domain.errors import InputError, StorageError, UllageError
from domain.units import MINUTE, Instant, to_instant
from jobs import webhook
from jobs.due import Night, Replan, latest_night, should_replan, should_run, wanted_replan
from jobs.run import Result, Runner, make_request
from jobs.wiring import embedded_folder
from repository.database import Database, UnreachableError, database_time
from repository.embedded import revive
from repository.inputs import timetables
from repository.schema import require_current
from repository.stale_watch import note_fresh, note_stale, stale_since

log = structlog.get_logger(__name__)


def require_usable(database: Database) -> None:
    """A wrong schema will not mend itself, but a database that is still starting will."""
    with suppress(UnreachableError), database.transaction(read_only=True) as connection:
        require_current(connection)


class Scheduler:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._settings = runner, runner.settings
        self._active: set[str] = set()
        self._trouble: str | None = None

    def due_nights(self, now: Instant | None = None) -> list[Night]:
        with self._runner.database.transaction(read_only=True) as connection:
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
        with self._runner.database.transaction(read_only=True) as connection:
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
            with self._runner.database.transaction() as connection:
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
        clock.add_job(
            self._wake,
            "interval",
            args=[lambda job: clock.add_job(self._work, args=[job])],
            seconds=self._settings.poll_seconds,
            next_run_time=datetime.now(UTC),
            executor="clock",
        )
        clock.start()
        log.info("serving", poll_seconds=self._settings.poll_seconds)
        while not self._runner.stop.is_set():
            sleep(0.1)
        clock.shutdown(wait=False)
        # A search notices `stop` by itself, but a statement that waits for a lock has to be cancelled.
        for _ in range(50):
            sleep(0.1)
            if not self._runner.database.cancel_all():
                break
        log.info("stopped")

    def _wake(self, hand_over: Callable[[Night | Replan], object]) -> None:
        busy = set(self._active)
        try:
            jobs: list[Night | Replan] = [*self.due_nights(), *self.due_replans()]
        except UllageError as error:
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
        try:
            if self._runner.stop.is_set():
                return
            if job.replan_from is not None:
                # It may have queued behind other terminals, and nothing new may be due in the past.
                with suppress(StorageError), self._runner.database.transaction(read_only=True) as connection:
                    now = to_instant(database_time(connection))
                    if job.timetable.date_at(now) != job.timetable.date_at(job.replan_from):
                        return
                    job = replace(job, replan_from=now)
            if isinstance(job, Night):
                self.run_night(job)
            else:
                self.run_replan(job)
        finally:
            self._active.discard(job.timetable.terminal)

    def _report_trouble(self, error: UllageError) -> None:
        """Says it once, not at every wake."""
        if self._runner.stop.is_set():
            return
        if str(error) != self._trouble:
            log.error("database_unusable", error=str(error))
        if self._trouble is None:
            webhook.send(self._settings, "failed", str(error), {"terminal": None, "first_date": None, "run_id": None})
        self._trouble = str(error)
        if folder := embedded_folder(self._settings):
            try:
                revive(folder)
            except StorageError as failure:
                log.error("database_unusable", error=str(failure))
