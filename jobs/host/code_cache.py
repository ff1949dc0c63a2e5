"""Keeps the compiled search safely in Numba's cache, and keeps the time that it takes off the search's cap.

Numba trusts whatever it finds there. So its files are used only if a seal, written after them, has their very bytes
and the sources and libraries that they were made from. Any others are deleted, and the search is compiled again.
"""

import fcntl
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from threading import Lock
from time import monotonic, sleep

import structlog

import domain
from domain.planners import machine_code
from domain.terminal.errors import StoppedError

log = structlog.get_logger(__name__)


class _Stopwatch:
    """Runs while any thread is in it."""

    def __init__(self) -> None:
        self._lock, self._inside, self._since, self._total = Lock(), 0, 0.0, 0.0

    def seconds(self) -> float:
        with self._lock:
            return self._total + (monotonic() - self._since if self._inside else 0)

    @contextmanager
    def running(self) -> Iterator[None]:
        with self._lock:
            self._since, self._inside = self._since if self._inside else monotonic(), self._inside + 1
        try:
            yield
        finally:
            with self._lock:
                self._inside -= 1
                self._total += 0 if self._inside else monotonic() - self._since


compiling = _Stopwatch()


def look_after(tell: Callable[[str], object] = str, is_stopped: Callable[[], bool] = lambda: False) -> None:
    """From now on, in this process. It will `tell` a person when there is compiling to wait for."""

    told: list[object] = []

    @contextmanager
    def keeper(name: str, folder: str | None) -> Iterator[None]:
        with compiling.running(), ExitStack() as turn:
            kept = _Kept(Path(folder), name) if folder else None
            with suppress(OSError):
                turn.enter_context(kept.turn(is_stopped)) if kept else None
            is_sound = kept is not None and kept.is_sound()
            if not is_sound:
                log.info("compiling", search=name, folder=folder)
                if not told:
                    told.append(tell("Compiling the search. That is done once, and takes up to half a minute."))
                kept.discard() if kept else None
            yield
            if not (is_sound or (kept and kept.seal())):
                log.warning("compiled_search_not_kept", search=name, folder=folder)

    machine_code.keep_with(keeper, lambda name, folder: _Kept(Path(folder), name).is_sound())


@cache
def may_compile() -> bool:
    """Says once if it may not."""
    if not (allowed := machine_code.can_compile()):
        log.warning("compiling_forbidden", effect="hard days get legal but weaker plans")
    return allowed


@cache
def _origin() -> str:
    from llvmlite import binding

    root = Path(domain.__file__).parent
    compiled = "terminal/units.py", "planners/machine/*.py", "planners/kernel/*.py", "planners/searches/*.py"
    sources = [path.read_bytes() for pattern in compiled for path in sorted(root.glob(pattern))]
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_CPU_"))
    made_with = sys.version, *map(version, ("numba", "llvmlite", "numpy")), host, settings
    return sha256(repr((sources, made_with)).encode()).hexdigest()


class _Kept:
    """One search's files."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name
        self._seal = folder / f"{name}.{sys.implementation.cache_tag}.seal"

    @contextmanager
    def turn(self, is_stopped: Callable[[], bool]) -> Iterator[None]:
        """One process compiles while the others wait. The lock goes with its holder, however that ends."""
        with self._seal.with_suffix(".lock").open("a") as file:
            while not _try_to_lock(file.fileno()):
                if is_stopped():
                    raise StoppedError("The run was stopped before it published.")
                sleep(0.05)
            yield

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob(f"*.{self._name}[-_]*.py{sys.version_info[0]}{sys.version_info[1]}*.nb[ic]*"))

    def _contents(self) -> dict[str, str]:
        return {"origin": _origin()} | {path.name: sha256(path.read_bytes()).hexdigest() for path in self._files()}

    def is_sound(self) -> bool:
        try:
            return bool(json.loads(self._seal.read_bytes()) == self._contents())
        except (OSError, ValueError):
            return False

    def discard(self) -> None:
        for path in (self._seal, *self._files()):
            with suppress(OSError):
                path.unlink()

    def seal(self) -> bool:
        """False if there was no room for it all."""
        with suppress(OSError):
            if {path.suffix for path in self._files()} == {".nbi", ".nbc"}:
                self._seal.write_text(json.dumps(self._contents()))
                return True
        return False


def _try_to_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
