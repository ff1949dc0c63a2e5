"""Decides what a column's figures are measured in, from all that is said of them."""

import re
from collections.abc import Sequence

from repository.importing.notation.vocabulary import UNITS, plain, squeeze
from repository.importing.problems import UnreadableError

_WORD = re.compile(r"[a-z]+[23]?|%|\d[\d,.]*|[^\W\da-z_]+")
_NO_VOLUME = {
    "a per cent": r"%|‰|\b(?:per ?cent(?:age)?|pct|fraction)\b|率|割合",
    "a height": r"\b(?:mm|cm|m|ft|feet|inch(?:es)?|(?:milli|centi)?met(?:re|er)s?|height|sounding)\b"
    r"|液位|液面|液高|ミリ",
    "the room that is left": r"\b(?:ullage|outage|free space|headroom)\b|空き?容量",
    "a rate": r"/ ?(?:h|hr|hour|d|day|min)\b|\bper (?:hour|day)\b|\b(?:rate|bpd|bph)\b|流量|流速",
}
_CUBIC = re.compile(r"\b(?:cubic|cu)[ ._-]*m(?:et(?:re|er)s?)?\b|\bm ?\^ ?3")
_DOTTED_TONNES = re.compile(r"\bm ?[./] ?t(?:ons?|onnes?|s)?\b\.?")
_THOUSANDS = re.compile(
    r"(?<![\d.,])(?:['’]?000'?s?|1[, ]?000)(?!\d)|\bthousands?\b|千|\b10\^3|\bk(?= ?(?:bbls?|m3|cbm|b|t|mt)\b)"
)
_OTHER_SCALE = re.compile(r"\b(?:millions?|hundreds?|m+(?:bbls?|b)|hl|ml)\b|万|百|\bx ?10{1,2}\b")
_GALLONS = re.compile(r"\b(?:us|imp|uk)? ?gal(?:lon)?s?\b|\busg\b|ガロン")
_OTHER_WEIGHT = re.compile(r"\b(?:kgs?|kilo(?:gram)?s?|lbs?|pounds?|(?:long|short) tons?|lt|st)\b")
_WEIGHT = re.compile(r"\b(?:tonnage|(?:dead ?)?weight|s?dwt|displacement|mass|mt|mts|tonnes?|tons?)\b|重量|トン|屯")
_ASIDE = re.compile(
    r"(?:@|at )? ?\d+(?:\.\d+)? ?(?:°|deg ?)?[cf]\b|\b(?:net|gross|nsv|gsv|gov|tov|std|standard|obs(?:erved)?"
    r"|approx|about|est(?:imated)?|planned|nominal|nominated|advised|actual|total|b ?/?l|in|at|of)\b"
    r"|予定|概算|実績|換算|単位"
)
_IN_A_TITLE = re.compile(
    r"\b(?:tonnes?|tons?|bbls?|barrels?|gallons?|thousands|per ?cent)\b|バレル|['’]000|千 ?kl|(?<!キロ)リットル"
    r"|(?:\bin |[(\[:]|^) ?(?:(?:1,?000 ?|千|k)?(?:mts?|t|l|bbl|lit(?:re|er)s?|トン)|1,?000 ?(?:kl|m3)|%|mm|kg)"
    r" ?(?:[)\]]|$|unless)"
    r"|\b(?:in|units?|uom|quantit\w+|qty|volumes?|figures|stocks?)\W+(?:are )?"
    r"(?:k?mts?|k?t|te|l|kgs?|kilo(?:gram)?s?|lbs?|gals?|usg|kb|kbbls?)\b(?![-/]?\d)"
    r"|(?<!kilo )\b(?:lit(?:re|er)s|ltrs?|weights?)\b|トン|\bmts?$"
)
SCALED = {f"1000{name}": f"1000 {unit}" for name, unit in UNITS.items()} | {"kbbl": "1000 bbl", "kt": "1000 t"}
ONLY_BY_OPTION = SCALED | {"usgal": "usgal", "impgal": "impgal", "kg": "kg"}
"""Units that are too easily misread to take from a file, as `--unit` spells them."""


def _folded(text: str) -> str:
    return _DOTTED_TONNES.sub("mt", _CUBIC.sub(" m3 ", plain(text).casefold().replace("_", " ")))


def is_no_volume(text: str) -> str | None:
    """What the header says that its figures are instead."""
    folded = _folded(text)
    return next((what for what, sign in _NO_VOLUME.items() if re.search(sign, folded)), None)


def _units_in(folded: str) -> set[str]:
    words = _WORD.findall(re.sub(r"\bk(?=bbl|m3|cbm|t\b)|\bb/l\b", "", folded))
    found = {UNITS[word] for word in words if word in UNITS}
    found |= {unit for name, unit in UNITS.items() if not name.isascii() and any(word.endswith(name) for word in words)}
    return found - {"l"} if "キロリットル" in folded else found or ({"t"} if _WEIGHT.search(folded) else set())


def unit_of_header(text: str, note: str, given: str | None) -> str | None:
    """`note` is the part that stood in brackets, all of which must be understood. `given` is from `--unit`."""
    folded, shown = _folded(text), note or text
    if what := is_no_volume(text):
        raise UnreadableError(f"is {what}, not a volume; the file needs a column of volumes")
    units = _units_in(folded) | _units_in(_folded(note))
    unit = next(iter(units)) if len(units) == 1 else None
    for sign, options in (
        (_GALLONS, ["usgal", "impgal"]),
        (_THOUSANDS, [f"1000 {unit}"] if unit else ["1000 kl", "1000 bbl", "1000 t"]),
        (_OTHER_WEIGHT, ["kg"] if re.search(r"\bk", folded) else []),
        (_OTHER_SCALE, []),
    ):
        if sign.search(folded) and not (sign is _OTHER_WEIGHT and unit in ("kl", "l")):
            if given in options:
                return given
            advice = " or ".join(f"--unit {option.replace(' ', '').replace('kl', 'kL')}" for option in options)
            raise UnreadableError(
                f"has the unit {shown!r}; {f'confirm it with {advice}' if advice else 'convert it to kL'}"
            )
    rest = [word for word in _WORD.findall(_ASIDE.sub(" ", _folded(note))) if not _units_in(word) and word != "metric"]
    if len(units) > 1 or (rest and not unit):
        if given is None:
            raise UnreadableError(
                f"has the unit {shown!r}, which is not kL, m3, L, bbl or tonnes; give one with --unit"
            )
        return given
    if unit and given and unit != given:
        raise UnreadableError(f"says {unit}, and --unit says {given}")
    return unit


def _names_another_unit(title: str) -> bool:
    """Other than kL. A full stop may close the title, or shorten the unit."""
    return bool(_IN_A_TITLE.search(_folded(title).rstrip(". 。")))


def _titles_say_kilolitres(titles: Sequence[str]) -> bool:
    """Raises at any other unit: 'Quantities in tonnes' is too loose to convert by, and too plain to ignore."""
    for title in titles:
        if _names_another_unit(title):
            raise UnreadableError(f"gives no unit, but the file says {title!r}; give the unit with --unit")
    return any(_units_in(_folded(title)) == {"kl"} for title in titles)


def is_a_unit(cell: object) -> bool:
    if not isinstance(cell, str) or len(cell) > 20:
        return False
    return (
        squeeze(cell) in UNITS
        or squeeze(cell) in ONLY_BY_OPTION
        or bool(_GALLONS.fullmatch(cell.lower()))
        or cell == "%"
    )
