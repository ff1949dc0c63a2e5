"""Bytes to text. Python's codecs do the decoding; this only chooses among them, or declines to.

A statistical detector was tried and left out: in a file whose only non-ASCII text is a ship's name, it
takes Shift_JIS for Windows-1252.
"""

import codecs
import re
from contextlib import suppress

from repository.importing.problems import UnreadableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 20
_FOREIGN_RUN = re.compile(r"[^\x00-\x7f]+")
_WESTERN_RUN = re.compile(r"[À-ÿŠšŽžŒœŸ‘’“”„–—…•€£°²³µ·«»©®™ºª´§±¼½¾¡¿\xa0]{1,3}")
_UTF8_AS_WESTERN = re.compile(r"[ÂÃ][^\x00-\x7fÀ-ÿ]")
_JAPANESE_RUN = re.compile(r"[ｦ-ﾟ･]{2,}|[^\ue000-\uf8ff｡-ﾟ\x80]+")
_TELLING_KANJI = re.compile("[0-9][年月日時]|[丸号]")
_LAST_COMMON_LEAD_BYTE = 0x98


def decode(data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise UnreadableError(f"cannot be read as {chosen}, which is no known encoding") from None
    except UnicodeError as error:
        if chosen:
            raise UnreadableError(f"is not valid {chosen}; give its encoding with --encoding") from None
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = _legacy(data, line)
    if "\0" in text:
        raise UnreadableError("is not a text file or a workbook; save it as .xlsx or as CSV")
    return text.lstrip("\ufeff")


def _unmarked_utf16(data: bytes) -> str | None:
    """Its ASCII characters leave a zero in every other byte."""
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) * 10 <= len(data[:4000]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy(data: bytes, line: int) -> str:
    japanese = western = ""
    with suppress(UnicodeError):
        japanese = data.decode("cp932")
    with suppress(UnicodeError):
        western = data.decode("cp1252")
    runs = _runs(japanese)
    # Two common Japanese characters in a row would be punctuation at every other byte in Windows-1252.
    if any(len(run) > 1 and sum(c.encode("cp932")[0] <= _LAST_COMMON_LEAD_BYTE for c in run) > 1 for run in runs):
        return japanese
    if _TELLING_KANJI.search(japanese):
        return japanese
    if western and all(map(_WESTERN_RUN.fullmatch, _runs(western))) and not _UTF8_AS_WESTERN.search(western):
        return western
    if japanese and all(map(_JAPANESE_RUN.fullmatch, runs)) and not re.search(r"[a-z][^\x00-\x7f]", japanese):
        return japanese
    raise UnreadableError(
        f"is not UTF-8 (see line {line}), nor plainly Shift_JIS or Windows-1252; give its encoding with --encoding"
    )


def _runs(text: str) -> set[str]:
    first = _FOREIGN_RUN.search(text)
    return set(_FOREIGN_RUN.findall(text, first.start(), first.start() + _SAMPLE)) if first else set()
