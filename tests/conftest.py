import gc
import os
import signal
import subprocess
import sys
from typing import NamedTuple

import psutil
import pytest
from hypothesis import HealthCheck, Phase, settings

from jobs.cli import main
from jobs.night import run
from repository.server.schema import migrate
from tests import postgres
from tests.build import EFFORT
from tests.seeds import FRESH

settings.register_profile(
    "seeded",
    phases=[Phase.generate],
    derandomize=not FRESH,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As the command does. Each full collection would otherwise walk every library and every test."""
    gc.freeze()
    gc.set_threshold(50_000)


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def complaints(self):
        """What a person reads on stderr, as against the log."""
        return [line for line in self.err.splitlines() if not line.startswith('{"')]


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in list(os.environ):
        if name.startswith("ULLAGE_") and name != "ULLAGE_TEST_DATABASE_URL":
            monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def bugs(monkeypatch):
    """A run works round a bug of the planner's, and a test must not. One that expects any takes them off this list."""
    found, log_bug = [], run._log_bug
    monkeypatch.setattr(run, "_log_bug", lambda bug: (found.append(bug), log_bug(bug)))
    yield found
    assert found == []


@pytest.fixture(scope="session")
def server():
    with postgres.server() as running:
        if "ULLAGE_TEST_DATABASE_URL" not in os.environ:
            # Nothing in it outlives the tests, and each database that is dropped would wait for the disk.
            running.sql("ALTER SYSTEM SET fsync = off")
            running.sql("SELECT pg_reload_conf()")
        yield running


@pytest.fixture(scope="session")
def template(server):
    with server.scratch() as blank:
        migrate(blank.database)
        yield blank


@pytest.fixture
def db(server, template):
    with server.scratch(template) as clone:
        yield clone


@pytest.fixture
def blank_db(server):
    with server.scratch() as blank:
        yield blank


@pytest.fixture
def folder():
    with postgres.open_folder() as path:
        yield path


@pytest.fixture
def ullage(db, monkeypatch, capsys):
    """Runs the command line in this process, on `db`."""
    monkeypatch.setenv("ULLAGE_DATABASE_URL", db.url)
    monkeypatch.setenv("ULLAGE_SEARCH_EFFORT", str(EFFORT))
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def invoke(*arguments):
        monkeypatch.setattr(sys, "argv", ["ullage", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Ran(stop.value.code, *capsys.readouterr())

    return invoke


def _crash(process):
    """Workers follow their scheduler a moment later, in which one that is let go could still commit."""
    workers = psutil.Process(process.pid).children()
    process.kill()
    process.wait()
    postgres.wait_until(lambda: not any(map(_lives, workers)))


def _lives(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def spawn(tmp_path):
    """Starts the installed command as a real process.

    `finish()` waits for it, `log()` reads its stderr, and `crash()` kills it and waits until its workers are gone.
    """
    started = []

    def start(*arguments, **options):
        out, err = (tmp_path / f"{len(started)}.{stream}" for stream in ("out", "err"))
        with out.open("w") as stdout, err.open("w") as stderr:
            environment = postgres.environment(**{"search_effort": EFFORT, "poll_seconds": 0.2, **options})
            command = [postgres.ULLAGE, *map(str, arguments)]
            process = subprocess.Popen(command, env=environment, stdout=stdout, stderr=stderr, cwd=tmp_path)
        process.log, process.output = err.read_text, out.read_text
        process.finish = lambda: Ran(process.wait(120), out.read_text(), err.read_text())
        process.crash = lambda: _crash(process)
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()
    assert not any("planner_bug" in process.log() for process in started)
