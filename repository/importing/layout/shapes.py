"""Compares a file's headers and titles with those that a feed's options were saved for."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from repository.importing.layout.headers import Layout
from repository.importing.layout.surroundings import _without_moments
from repository.importing.options import Shape


def _shape_of(layout: Layout) -> Shape:
    stacked = (" ".join(map(str, cells)) for cells in zip_longest(*layout.written, fillvalue=""))
    headers, titles = ([" ".join(text.split()) for text in texts if text.strip()] for texts in (stacked, layout.titles))
    return Shape(layout.table, headers, titles)


def _by_gist(texts: Iterable[str]) -> dict[str, str]:
    """Dates, times, order, case and punctuation do not count. A per cent sign, and the sign of an offset, do."""
    gists = {"".join(re.findall(r"[^\W_]|%|[+-](?= ?\d)", _without_moments(text).casefold())): text for text in texts}
    return {gist: text for gist, text in gists.items() if gist}


def _differences(old: Shape, new: Shape) -> list[str]:
    found = []
    for kind, before, now in (("header", old.headers, new.headers), ("title", old.titles, new.titles)):
        was, has = _by_gist(before), _by_gist(now)
        found += [f"the {kind} {text!r} is new" for gist, text in has.items() if gist not in was]
        found += [f"the {kind} {text!r} is gone" for gist, text in was.items() if gist not in has]
    return found


def _change_of_shape(saved: Sequence[Shape], shape: Shape) -> str | None:
    """From the saved shape that is most like it."""
    each = [_differences(old, shape) for old in saved if old.table == shape.table]
    if not (changes := min(each, key=len, default=[f"it now holds the table {shape.table}"])):
        return None
    return (
        f"has changed since its options were saved: {', '.join(changes[:10])}; "
        "see how it is read with --confirm --dry-run, and accept it with --confirm"
    )
