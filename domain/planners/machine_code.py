"""How the compiled search gets its machine code. Importing this loads nothing.

The domain touches no file, so a program that wants the code kept safely between runs lends it a `Keeper`.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from domain.planners._core import can_compile

__all__ = ["Keeper", "can_compile", "compile_all", "keep_with", "keeping"]

Keeper = Callable[[str, str | None], AbstractContextManager[object]]
"""Surrounds the loading or compiling of one search. It is given the search's name, and Numba's folder if it has one."""

_keepers: list[Keeper] = [lambda *_: nullcontext()]


def keep_with(keeper: Keeper) -> None:
    """For the whole process, as machine code is."""
    _keepers[:] = [keeper]


def keeping(name: str, folder: str | None) -> AbstractContextManager[object]:
    return _keepers[0](name, folder)


def compile_all() -> None:
    """Or loads what has been compiled before."""
    from domain.planners._core._warm_up import warm_up

    warm_up()
