"""Lets one text run both as plain Python and as machine code. It knows nothing of terminals.

Data is held in records, tables and bundles, which both can read and write. A function that works on them is marked
`compiled`, and one that Python calls is an `entry_point`. Numba is loaded only when machine code is first wanted.
"""

from domain.planners._machine._functions import EntryPoint, Keeper, OneOf, can_compile, compiled, entry_point, keep_with
from domain.planners._machine._records import (
    Table,
    blank,
    bundle,
    copy_words,
    laid_over,
    record,
    same_words,
    table,
    table_of,
    words_in,
)

__all__ = [
    "EntryPoint",
    "Keeper",
    "OneOf",
    "Table",
    "blank",
    "bundle",
    "can_compile",
    "compiled",
    "copy_words",
    "entry_point",
    "keep_with",
    "laid_over",
    "record",
    "same_words",
    "table",
    "table_of",
    "words_in",
]
