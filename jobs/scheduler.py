"""The nightly scheduler. APScheduler only wakes it and lends it threads; the database says what is due."""

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from time import sleep

import structlog
from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from domain.errors import InputError, StorageError, UllageError
from domain.units import Instant, to_instant
from jobs import webhook
from jobs.due import Night, latest_night, should_run
from jobs.run import Result, Runner, make_request
from jobs.wiring import embedded_folder
from repository.database import Database, UnreachableError, database_time
from repository.embedded import revive
from repository.inputs import timetables
from repository.schema import require_current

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
        request = make_request(self._settings, night.plan_date, night.timetable.horizon_days)
        return self._runner.run(night.timetable.terminal, request, "nightly")

    def serve(self) -> None:
        """Returns once the runner's `stop` is set and the runs under way have let go."""
        executors = {"default": ThreadPoolExecutor(self._settings.workers), "clock": ThreadPoolExecutor(1)}
        defaults = {"misfire_grace_time": None, "coalesce": True, "max_instances": 1}
        clock = BackgroundScheduler(timezone=UTC, executors=executors, job_defaults=defaults)
        clock.add_job(
            self._wake,
            "interval",
            args=[lambda night: clock.add_job(self._work, args=[night])],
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

    def _wake(self, hand_over: Callable[[Night], object]) -> None:
        busy = set(self._active)
        try:
            nights = self.due_nights()
        except UllageError as error:
            self._report_trouble(error)
            return
        if self._trouble:
            log.info("database_back")
        self._trouble = None
        for night in nights:
            if night.timetable.terminal not in busy:
                self._active.add(night.timetable.terminal)
                hand_over(night)

    def _work(self, night: Night) -> None:
        try:
            if not self._runner.stop.is_set():
                self.run_night(night)
        finally:
            self._active.discard(night.timetable.terminal)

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
