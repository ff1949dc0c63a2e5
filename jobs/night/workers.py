"""The processes in which `serve` runs its jobs, so that they use every core and one can be ended alone.

At its deadline a run cuts its own connections, and a worker that still does not answer is killed. A worker ends with
its scheduler.
"""

import gc
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from threading import Lock, Thread
from time import monotonic, sleep
from typing import Any, TypeVar

from domain.planners.machine_code import compile_all, give_up_machine_code
from domain.terminal.errors import StoppedError, UllageError
from jobs.host.code_cache import look_after
from jobs.host.logs import configure_logging
from jobs.host.settings import load_settings
from jobs.night.run import Runner

_Job = TypeVar("_Job")
_Answer = TypeVar("_Answer")
_SECONDS_TO_STOP = 5
_SECONDS_PAST_THE_DEADLINE = 15
"""A run first gets the chance to record and report its own deadline."""
_CRASHES = signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE, signal.SIGABRT, signal.SIGTRAP


def compile_aside() -> "subprocess.Popen[bytes]":
    """In a process of its own, which gives the memory back. A worker that needs the search meanwhile waits for it."""
    command = [sys.executable, "-P", "-m", __name__, "compile"]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)


class _Worker:
    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            # -P keeps the working folder, which may have a `jobs` of its own, off the path.
            command = [sys.executable, "-P", "-m", __name__]
            self.process = subprocess.Popen(command, stdin=theirs.fileno(), start_new_session=True)
            self.line = Connection(ours.detach())

    def end(self) -> int:
        self.process.kill()
        self.line.close()
        return self.process.wait()


class Workers:
    """Each thread that asks gets one to itself. A worker is kept while there is work, as starting takes a second."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._lock = runner, Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()

    def do(self, function: Callable[[Runner, _Job], _Answer], job: _Job, fault: str | None = None) -> _Answer:
        """If the worker crashes, as in machine code, another does the job in plain Python and tells of that `fault`."""
        runner, settings = self._runner, self._runner.settings
        with self._lock:
            if runner.stop.is_set():
                raise StoppedError("The scheduler has stopped.")
            self._busy.add(worker := self._idle.pop() if self._idle and not fault else _Worker())
        is_sound = False
        try:
            worker.line.send((runner.database, settings, function, job, fault))
            if not worker.line.poll(settings.run_deadline + _SECONDS_PAST_THE_DEADLINE):
                raise UllageError(f"The run was ended at its deadline of {settings.run_deadline:g} s.")
            answer: _Answer = worker.line.recv()
            is_sound = not fault
            return answer
        except (EOFError, OSError):
            if fault or -(status := worker.end()) not in _CRASHES:
                raise UllageError(f"The run's process died, with status {worker.end()}.") from None
        finally:
            with self._lock:
                self._busy.discard(worker)
                if is_sound:
                    self._idle.append(worker)
                else:
                    worker.end()
        return self.do(function, job, f"The run's first process crashed, with {signal.Signals(-status).name}.")

    def dismiss_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().end()

    def stop(self) -> None:
        """When it returns, none is left to publish anything."""
        with self._lock:
            busy = list(self._busy)
        for worker in busy:
            worker.process.terminate()
        give_up_at = monotonic() + _SECONDS_TO_STOP
        while self._busy and monotonic() < give_up_at:
            sleep(0.05)
        for worker in busy:
            worker.process.kill()
            worker.process.wait()
        self.dismiss_idle()


def _listen(line: Connection, jobs: "SimpleQueue[Any]") -> None:
    """A worker does not outlive its scheduler, however that ends."""
    try:
        with suppress(EOFError, OSError):
            while True:
                jobs.put(line.recv())
    finally:
        os._exit(1)


def _cancel_when_stopped(runner: Runner) -> None:
    """A search notices `stop` by itself, but a statement that waits for a lock has to be cancelled."""
    runner.stop.wait()
    while True:
        runner.database.cancel_all()
        sleep(0.5)


def _main() -> None:
    gc.freeze()
    gc.set_threshold(50_000)
    line, jobs = Connection(sys.stdin.fileno()), SimpleQueue[Any]()
    Thread(target=_listen, args=[line, jobs], daemon=True).start()
    database, settings, function, job, fault = jobs.get()
    if fault:
        give_up_machine_code(fault)
    configure_logging(settings)
    runner = Runner(database, settings)
    look_after(is_stopped=runner.stop.is_set)
    signal.signal(signal.SIGTERM, lambda *_: runner.stop.set())
    Thread(target=_cancel_when_stopped, args=[runner], daemon=True).start()
    while True:
        line.send(function(runner, job))
        *_, function, job, _ = jobs.get()


def _compile() -> None:
    configure_logging(load_settings())
    look_after()
    compile_all()


if __name__ == "__main__":
    _compile() if sys.argv[1:] == ["compile"] else _main()
