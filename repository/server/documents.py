"""Domain values as stored JSON. The field names are a stored format: add fields with defaults, rename none."""

import hashlib
import json
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")


_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def to_document(value: object, briefly: bool = False) -> Any:
    """`briefly` leaves out the fields that have their default."""
    return _adapter(type(value)).dump_python(value, mode="json", exclude_defaults=briefly)


def from_document(kind: type[T], document: Any) -> T:
    value: T = _adapter(kind).validate_python(document)
    return value


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps([to_document(value) for value in values], sort_keys=True).encode()).hexdigest()
