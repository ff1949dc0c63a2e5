"""Records, tables and bundles. They are ctypes objects, so plain Python and machine code see the same memory.

A record taken from a table is a view: setting its field alters the table. Putting a record into a table copies it.
"""

import ctypes
import mmap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any, Protocol, TypeVar, cast, dataclass_transform, get_type_hints, overload

T = TypeVar("T")

WORD = 8
"""The bytes of every number, whole or not. A truth is a whole number."""
_NUMBERS: dict[type, Any] = {int: ctypes.c_int64, bool: ctypes.c_int64, float: ctypes.c_double}
_MAPPED_FROM = 1 << 16
"""A table of so many bytes takes memory only where it is written."""


class Table(Protocol[T]):
    """A row of records or numbers, of a fixed length. Machine code checks no index, and cannot slice or iterate."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int, /) -> T: ...
    @overload
    def __getitem__(self, index: slice, /) -> list[T]: ...
    def __setitem__(self, index: int, value: T, /) -> None: ...
    def __iter__(self) -> Iterator[T]: ...


@cache
def kinds_of(declared: type) -> dict[str, Any]:
    """The fields of a record or a bundle, in order."""
    return get_type_hints(declared)


def is_record(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, ctypes.Structure)


def _stored_as(kind: type) -> Any:
    return _NUMBERS.get(kind, kind)


def _text_of(value: object) -> str:
    kind: type = type(value)
    return f"{kind.__name__}({', '.join(f'{name}={getattr(value, name)}' for name in kinds_of(kind))})"


@dataclass_transform(kw_only_default=True)
def record(declared: type[T]) -> type[T]:
    """Its fields are numbers or other records. One that is not given is 0, so that is the only default."""
    kinds = get_type_hints(declared)
    assert not any(getattr(declared, name, 0) for name in kinds), "a record's only default is 0"
    body = {
        "_fields_": [(name, _stored_as(kind)) for name, kind in kinds.items()],
        "__annotations__": kinds,
        "__doc__": declared.__doc__,
        "__module__": declared.__module__,
        "__repr__": _text_of,
        "__slots__": (),
    }
    return cast(type[T], type(declared.__name__, (ctypes.Structure,), body))


@dataclass_transform(kw_only_default=True, frozen_default=True)
def bundle(declared: type[T]) -> type[T]:
    """Holds tables, records, other bundles and fixed whole numbers, to pass them on as one."""
    directory = cached_property(_directory_of)
    directory.__set_name__(declared, "_directory")
    declared._directory = directory  # type: ignore[attr-defined]
    return dataclass(frozen=True, kw_only=True, eq=False)(declared)


def _directory_of(held: Any) -> Table[int]:
    """What machine code sees of a bundle: two words for each field. They are its number or address, and its length."""
    words = []
    for value in (getattr(held, field.name) for field in fields(held)):
        length = len(value) if isinstance(value, ctypes.Array) else 0
        words += [value if isinstance(value, int) else address_of(value), length]
    return table_of(int, words)


def address_of(value: Any) -> int:
    return ctypes.addressof(getattr(value, "_directory", value))


def words_in(kind: type) -> int:
    return ctypes.sizeof(_stored_as(kind)) // WORD


def blank(kind: type[T]) -> T:
    return kind()


def table(kind: type[T], length: int) -> Table[T]:
    """All zeros."""
    shape = _stored_as(kind) * length
    if (size := ctypes.sizeof(shape)) < _MAPPED_FROM:
        return cast(Table[T], shape())
    return cast(Table[T], shape.from_buffer(mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)))


def table_of(kind: type[T], rows: Iterable[T]) -> Table[T]:
    given = list(rows)
    return cast(Table[T], (_stored_as(kind) * len(given))(*given))


def laid_over(words: Table[int], first: int, kind: type[T], length: int) -> Table[T]:
    """A table that lies in those words, from the `first` on."""
    return cast(Table[T], (_stored_as(kind) * length).from_buffer(words, first * WORD))


def _bytes_of(words: Any, first: int, count: int) -> memoryview:
    return memoryview(words).cast("B")[first * WORD : (first + count) * WORD]


def copy_words(source: Table[int], first: int, target: Table[int], target_first: int, count: int) -> None:
    _bytes_of(target, target_first, count)[:] = _bytes_of(source, first, count)


def same_words(one: Table[int], first: int, other: Table[int], other_first: int, count: int) -> bool:
    return bytes(_bytes_of(one, first, count)) == bytes(_bytes_of(other, other_first, count))
