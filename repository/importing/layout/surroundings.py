"""What stands around a file's records: ruled lines, a row of units, a time in the title, headings and footnotes."""

import re
from collections.abc import Iterable, Iterator, Sequence

from repository.importing.formats.grids import Cell, Row
from repository.importing.notation.measures import is_a_unit
from repository.importing.notation.vocabulary import _SIZES, _SPANS, COLUMNS, HELPERS, plain, squeeze
from repository.importing.notation.zones import is_a_zone

_NAMES = ("terminal", "vessel", "pipeline", "arrival", "delivery", "outage", "berth", "tank", "tank_group", "port_call")
_OF_NAMES = {alias for aliases in COLUMNS.values() for alias, name in aliases.items() if name in (*_NAMES, "timezone")}
"""Headers under which T and UTC are values."""
_RULING = "-=_+:|─━═┼ "
_FORMAT = re.compile(r"(?i)(?:(?:[dmy]{1,4}[-/. ]){2}[dmy]{1,4})? ?(?:hh?:?mm)?|local time|[mc]m|usd(?:/day)?")
_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t(?:ember)?)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])"
)
_WEEKDAY = r"\(?\b(?:mon|tues?|wed(?:nes)?|thur?s?|fri|sat(?:ur)?|sun)(?:day)?\b\)?|\([月火水木金土日]曜?日?\)"
_DATE = (
    r"(?:(?:令和|\br)?\d{1,4} ?年 ?)?\d\d? ?月 ?\d\d? ?日|(?:\br)?\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
    rf"|\b\d\d?(?:st|nd|rd|th)?[- ]?{_MONTH}(?:[-, ]+\d{{4}}|-\d\d)?|\b{_MONTH} \d\d?(?:st|nd|rd|th)?\b(?:,? \d{{4}})?"
)
_TIME = r"(?:午[前後])?(?:\d\d?:\d\d(?::\d\d)?|\d\d?時(?:\d\d?分)?|\d{4}(?= ?(?:hrs|lt)\b))(?: ?[ap]\.?m\b)?"
_OWN_ZONE = r"(?: ?(?:z|utc|gmt|jst)\b)?(?: ?[+-]\d\d?(?::?\d\d)?\b)?"
_OF_PRINTING = re.compile(r"(?i)print|issu|generat|creat|export|\brun\b|next|previous|印刷|出力|作成|発行")


def _without_rules(rows: Iterator[Row]) -> Iterator[Row]:
    """A line of dashes, in one cell or in each."""
    for row in rows:
        first = row[1][0] or row[1][-1]
        if isinstance(first, str) and not first.strip(_RULING):
            texts = [str(cell) for cell in row[1]]
            if not "".join(texts).strip(_RULING) and max(map(len, texts)) > 2:
                continue
        yield row


def _with_second_row(header: Sequence[Cell], below: Sequence[Cell]) -> list[Cell] | None:
    """'Quantity' over 'm3' is 'Quantity (m3)'. None if the row below is anything but such notes."""
    notes = {
        index: str(cell).strip("()[]（） ")
        for index, cell in enumerate(below)
        if cell not in ("", "-") and list(header[index : index + 1]) != [cell]
    }
    if not notes or not all(map(_is_a_note, notes.values())):
        return None
    if any(squeeze(str(cell)) in _OF_NAMES for index, cell in enumerate(header) if index in notes):
        return None
    cells = [*header, *[""] * (len(below) - len(header))]
    for index, note in notes.items():
        # One header may be merged over its date and its time.
        is_second_half = index and cells[index] == "" and HELPERS.get(squeeze(note)) == "time"
        above = "".join(map(str, header[index - 1 : index])) if is_second_half else cells[index]
        cells[index] = f"{above} ({note})".strip()
    return cells


def _is_a_note(text: str) -> bool:
    key = squeeze(text)
    is_a_measure = is_a_unit(text) or key in _SIZES or key in _SPANS
    return is_a_measure or is_a_zone(text) or HELPERS.get(key) in ("date", "time") or bool(_FORMAT.fullmatch(text))


def _moment_in(titles: Iterable[str]) -> tuple[str, str] | None:
    """The one date that the titles give, with its time if it has one. When the file was printed does not count."""
    text = plain(" ".join(titles))
    dates = list(re.finditer(f"(?i){_DATE}", text))
    clocks = re.findall(rf"(?i)(?:{_TIME}|(?<=\0 )\d{{4}}\b){_OWN_ZONE}", re.sub(f"(?i){_DATE}", "\0", text))
    if len(dates) != 1 or len(clocks) > 1 or _OF_PRINTING.search(text):
        return None
    return dates[0][0], "".join(clocks)


def _without_moments(text: str) -> str:
    """An offset such as UTC+09:00 stays."""
    loose = rf"\b\d\d?/\d\d?\b|\b{_MONTH}|\b20\d\d(?:\d{{4}})?\b年?|(?:令和\d+年)?\d\d?月|\b(?:week|wk) ?\d\d?\b"
    undated = re.sub(rf"(?i)(?:{_DATE})(?:t(?=\d)| \d{{4}}\b)?|{_WEEKDAY}", " ", plain(text))
    return re.sub(rf"(?i)(?<![+\d])(?<!utc-)(?<!gmt-){_TIME}|{loose}", " ", undated)
