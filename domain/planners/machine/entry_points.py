"""Compiled functions that Python calls, and when their machine code is loaded or made."""

import mmap
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from threading import Lock
from typing import Generic, ParamSpec

from domain.planners.machine.functions import Keeper
from domain.terminal.errors import StoppedError

_Arguments = ParamSpec("_Arguments")

_keepers: list[Keeper] = [lambda *_: nullcontext()]
IsKept = Callable[[str, str], bool]
"""Whether that folder has the search of that name, ready to load."""
_inquiries: list[IsKept] = []
_compiling = Lock()
_faults: list[str] = []


def give_up_machine_code(fault: str) -> None:
    """For the rest of this process, which then searches in plain Python. `fault` is a sentence."""
    _faults.append(fault)


def machine_code_fault() -> str | None:
    return next(iter(_faults), None)


@contextmanager
def _giving_up_on_failure() -> Iterator[None]:
    try:
        yield
    except StoppedError:
        raise
    except Exception as error:
        give_up_machine_code(f"The search could not be compiled ({type(error).__name__}); check Numba's install.")
        raise


def can_compile() -> bool:
    """False in a sandbox that forbids a process to make code, such as systemd's MemoryDenyWriteExecute.

    Also once it has been given up.
    """
    try:
        mmap.mmap(-1, mmap.PAGESIZE, prot=mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC).close()
    except OSError:
        return False
    return not _faults


def keep_with(keeper: Keeper, is_kept: IsKept | None = None) -> None:
    """For the whole process, as machine code is."""
    _keepers[:], _inquiries[:] = [keeper], [is_kept] if is_kept else []


class EntryPoint(Generic[_Arguments]):
    """A compiled function that Python calls. Either way it does the same, but machine code is far quicker."""

    def __init__(self, function: Callable[_Arguments, bool]) -> None:
        self._function = function
        self._machine_code: Callable[_Arguments, bool] | None = None

    @property
    def is_plain(self) -> bool:
        return self.at_once() is self._function

    def compiled(self) -> Callable[_Arguments, bool]:
        """Its machine code, which is loaded or made if need be."""
        with _compiling, _giving_up_on_failure():
            if self._machine_code is None:
                from domain.planners.machine.compiler import machine_code_of

                self._machine_code = machine_code_of(self._function, _keepers[0])
        return self._machine_code

    def load_if_kept(self) -> None:
        """It never waits for the compiler."""
        if self._machine_code is None and _inquiries and can_compile():
            with _giving_up_on_failure():
                from domain.planners.machine.compiler import folder_of

                if (folder := folder_of(self._function)) and _inquiries[0](self._function.__name__, folder):
                    self.compiled()

    def at_once(self) -> Callable[_Arguments, bool]:
        """Its machine code if that is at hand, and else plain Python."""
        return self._machine_code or self._function


def entry_point(function: Callable[_Arguments, bool]) -> EntryPoint[_Arguments]:
    """Its arguments are bundles, records and whole numbers."""
    return EntryPoint(function)
