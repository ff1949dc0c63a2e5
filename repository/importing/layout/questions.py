"""Looks at the columns that would be ignored, and asks about any that could change what the rows mean."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, time

from repository.importing.formats.grids import Cell, Grid, Row
from repository.importing.layout.headers import Heading, Layout
from repository.importing.notation.measures import is_no_volume
from repository.importing.notation.vocabulary import (
    _LOADING,
    ANSWERS,
    COLUMNS,
    PHASES,
    WEAK,
    _as_compared,
    _is_empty,
    _operation_in,
    plain,
    squeeze,
)
from repository.importing.options import Options

_NOT_FIRM = r"postponed|deferred|on hold|suspended|rejected|diverted|superseded|延期|保留"
_UNSOUND = (
    r"(?:bad|suspect|invalid|uncertain|questionable|stale|fault|fail|error|offline)\w*(?:\W.*)?|ng|異常|不良|欠測|故障"
)
_SOUND = r"(?:good|ok(?:ay)?|valid|normal|on-?line|healthy|connected|192|正常|良)(?: ?\(\w+\))?"
"""192 is OPC's code for good. Its 0 is bad in one version and good in another."""
_A_STATUS = re.compile(r"status|quality|state$|health|alarm|flag|comms?$|communication|validity|^qc?$|状態|品質|通信")
_A_KIND_OF_MEASURE = re.compile(r"field|measure|param|variable|metric|attribute|property|signal|項目")
_ANOTHER_MEASURE = re.compile(
    r"(?<![a-z])(?:temp(?:erature)?|dens(?:ity)?|pressure|water|mass|weight|flow|rate|ullage|height)(?![a-z])|温度|密度"
)
_OUT_OF_USE = (
    r"out of (?:service|use|order)|oos|decommissioned|closed|inactive|disconnected|blanked|休止中?|廃止|使用不可"
)
_INWARD = r"receipts?|receiving|in(?:bound|ward)|受入れ?"
_OUTWARD = r"deliver(?:y|ies)|dispatch|out(?:bound|ward)|払出し?|送油"
_TELLING = {
    "arrival": (f"{_LOADING}|{_NOT_FIRM}", "a ship that comes to discharge"),
    "delivery": (f"{_INWARD}|{_NOT_FIRM}", "a delivery"),
    "batch": (f"{_OUTWARD}|{_NOT_FIRM}", "a batch that comes in"),
    "transfer": (_NOT_FIRM, "a transfer"),
    "outage": (_NOT_FIRM, "an outage"),
    "tank_state": (_UNSOUND, "a sound reading of a volume"),
    "arrival_state": (_UNSOUND, "a sound reading"),
    **dict.fromkeys(("tank", "berth", "berth_link", "valve_tag"), (_OUT_OF_USE, "in use")),
}
"""By table: values which say that a row is not what it would be stored as, and what that is."""
_OTHER_WAY = {
    "arrival": "read the directions with --map '{header}=operation'",
    "delivery": "load those that come in with --table batch --where '{header}={odd}'",
    "batch": "load those that go out with --table delivery --where '{header}={odd}'",
}
"""A direction is never to be ignored."""
_A_DIRECTION = re.compile(
    r"ld|dl|loaddisch\w*|(?:cargo)?(?:ops?|operations?)(?:type)?|activity|direction|purpose|荷役区分"
)
_A_SWITCH = re.compile(r"(?i)active|valid|enabled|in ?(?:use|service)|connected|available|confirmed|有効")
_A_VOLUME = re.compile(r"(?i)\bvol(?:ume)?\b|\b(?:kl|m3|bbls?|litres|liters|qty|quantity)\b|容積|体積|在庫|数量")
_OUR_SHARE = re.compile(
    r"(?i)\b(?:disch(?:arg(?:e|ing))?|unload(?:ing)?|to land|ours?|this (?:port|terminal))\b|揚げ?[荷油]?数?量"
)
_NEWER = re.compile(
    r"(?i)\b(?:new|rev(?:ised)?|updated|amended|latest|actual|corrected|final)\b|変更後|修正後?|最新|実績"
)
_OTHER_MOMENTS = {
    "starts_at": ("etb", "atb", "ata", "berthing", "berthingtime", "alongside", "着桟", "着桟予定", "着桟日時"),
    "ends_at": ("atd", "atc"),
}
_FIGURE = re.compile(r"\d[\d,. ]*[^\d]{0,8}3?")
_DATED = re.compile(r"\d[-/:年月時]\d|\d\.\d+\.\d|\d[- ]?[A-Za-z]{3}|^\d{3,4}$")


def _unexplained(layout: Layout, rows: Sequence[Row]) -> Iterator[tuple[str, list[Cell]]]:
    """Each header with its distinct values."""
    for index in layout.unexplained:
        values = [value for value in dict.fromkeys(cells[index] for _, cells in rows) if not _is_empty(value)]
        if values and layout.cells[index] != "":
            yield " ".join(str(layout.cells[index]).split()), values


def _adopt_direction(layout: Layout, rows: Sequence[Row]) -> Iterator[str]:
    """A line-up's column of nothing but loadings and discharges is its `operation`, under whatever header."""
    for index in layout.unexplained if layout.table == "arrival" and "operation" not in layout.columns else ():
        header, values = str(layout.cells[index]), {cells[index] for _, cells in rows if not _is_empty(cells[index])}
        is_telling = _telling_values("arrival", header, list(values)) or _A_DIRECTION.fullmatch(squeeze(header))
        if values and is_telling and all(map(_operation_in, values)):
            layout.columns["operation"] = [Heading(index, header, "", 2)]
            yield f"{header}: whether a ship discharges or loads (its values say so)"
            return


def tell_status_from_phase(layout: Layout, rows: Sequence[Row]) -> None:
    """A column headed Status that has no phase in it speaks of the gauge."""
    for heading in layout.columns.get("phase", ()):
        values = {squeeze(str(cells[heading.position])) for _, cells in rows} - {""}
        if heading.rank > 1 and values and not values & PHASES.keys():
            del layout.columns["phase"]


def _questions(
    grid: Grid, layout: Layout, rows: Sequence[Row], products: Collection[str], options: Options
) -> Iterator[str]:
    """Each names the options that answer it."""
    chosen_by = {squeeze(header) for header, _ in options.where}
    known = set(map(_as_compared, products)) if layout.table in _OTHER_WAY else set()
    for header, values in _unexplained(layout, rows):
        ignore = f"--map '{header}=ignore'"
        if squeeze(header) not in chosen_by and (odd := _telling_values(layout.table, header, values)):
            usual = next((value for value in values if value not in odd), "VALUE")
            what = _TELLING[layout.table][1]
            otherwise = f"load them all with {ignore}"
            if layout.table in _OTHER_WAY and not all(_says_not_firm(each) for each in odd):
                otherwise = _OTHER_WAY[layout.table].format(header=header, odd=odd[0])
            yield (
                f"has {str(odd[0])!r} under {header!r}, so a row may not be {what}; "
                f"choose the rows with --where '{header}={usual}', or {otherwise}"
            )
        elif known and "product" not in layout.columns and any(_as_compared(value) in known for value in values):
            yield f"has this terminal's products under {header!r}; add --map '{header}=product', or {ignore}"
        elif layout.table == "arrival_state" and "finished" not in layout.columns and any(map(_says_done, values)):
            yield f"may say under {header!r} that a ship has finished; add --map '{header}=finished', or {ignore}"
    yield from _hidden_columns(grid, layout)
    for header, values in _unexplained(layout, rows) if "as_of" in layout.supplied.keys() - options.fixed else ():
        if all(isinstance(value, date | time) or re.search(r"\d[-/:年]\d", str(value)) for value in values):
            advice = f"add --map '{header}=as_of', or --map '{header}=ignore'"
            yield f"has a time in its title, and times under {header!r}; {advice}"


def _hidden_columns(grid: Grid, layout: Layout) -> Iterator[str]:
    for name, heading in _figures_and_times(layout):
        if heading.rank and heading.position - len(layout.supplied) in grid.hidden_columns:
            target = {"": name, "window": "window"}.get(heading.part, f"{name}.{heading.part}")
            yield (
                f"has {heading.text!r} in a hidden column, which may be out of date; "
                f"read it with --map '{heading.text}={target}', or map another header to {target}"
            )


def _telling_values(table: str, header: str, values: Sequence[Cell]) -> list[Cell]:
    if table not in _TELLING:
        return []
    texts = {value: plain(str(value)).casefold() for value in values}
    refusals = [value for value, text in texts.items() if ANSWERS.get(text) == "false" or text == "×"]
    if refusals and (table == "berth_link" or _A_SWITCH.search(header)):
        return refusals
    if table == "tank_state" and (odd := _not_of_a_sound_volume(squeeze(header), texts)):
        return odd
    telling = re.compile(_TELLING[table][0])
    if table == "arrival" and (_A_DIRECTION.fullmatch(squeeze(header)) or set(texts.values()) == {"l", "d"}):
        telling = re.compile(rf"(?:l|{_LOADING})\b.*|{telling.pattern}")
    return [value for value, text in texts.items() if telling.fullmatch(text)]


def _not_of_a_sound_volume(header: str, texts: Mapping[Cell, str]) -> list[Cell]:
    """A historian's long file has several measures in one column, and a status of which few values are good."""
    if _A_STATUS.search(header):
        return [v for v, text in texts.items() if not re.fullmatch(_SOUND, text) and squeeze(text) not in PHASES]
    if _A_KIND_OF_MEASURE.search(header) and len(texts) > 1:
        return [value for value, text in texts.items() if not _A_VOLUME.search(text.replace("_", " "))] or [*texts][1:]
    return [value for value, text in texts.items() if _ANOTHER_MEASURE.search(text) and len(text.split()) < 4]


def _says_not_firm(value: Cell) -> bool:
    text = plain(str(value)).casefold()
    return bool(re.fullmatch(f"{_NOT_FIRM}|×", text)) or text in ANSWERS


def _says_done(value: Cell) -> bool:
    return squeeze(str(value)) in ("done", "finished", "complete", "completed", "sailed", "完了")


def _figures_and_times(layout: Layout) -> Iterator[tuple[str, Heading]]:
    for name, headings in layout.columns.items():
        if name.endswith(("_kl", "_at")) or name == "as_of":
            yield from ((name, heading) for heading in headings)


def _rivals(layout: Layout, rows: Sequence[Row]) -> Iterator[str]:
    """A column that may be the real figure or time. One that is mapped, or has our own name, has no rival."""
    chosen = {name: heading for name, heading in _figures_and_times(layout) if heading.rank > 1}
    for header, values in _unexplained(layout, rows) if chosen else ():
        for name, heading in chosen.items():
            fits = _FIGURE.fullmatch if name.endswith("_kl") else _DATED.search
            if _is_a_rival(layout.table, name, heading, header) and any(fits(plain(str(value))) for value in values):
                yield (
                    f"has both {heading.text!r} and {header!r}, and either may be {name}; "
                    f"choose with --map '{header}={name}' or --map '{header}=ignore'"
                )


def _is_a_rival(table: str, name: str, chosen: Heading, header: str) -> bool:
    text = plain(header).replace("_", " ")
    bare = re.sub(r"[(\[].*?[)\]]", "", text)
    if _NEWER.search(text) and COLUMNS[table].get(squeeze(_NEWER.sub("", bare))) == name:
        return True
    if name != "volume_kl":
        return table == "arrival" and squeeze(bare) in _OTHER_MOMENTS.get(name, ())
    # 'Level' may be a height, and 'Cargo' a grade or all that is aboard.
    is_weak = squeeze(chosen.text) in WEAK and _A_VOLUME.search(text)
    is_our_share = (
        table == "arrival"
        and _OUR_SHARE.search(text)
        and not re.search(r"(?i)time|hours|hrs|days|port$|berth|tank", text)
    )
    return bool(is_weak or is_our_share) and not is_no_volume(header)


def _telling_headings(layout: Layout, notes: Mapping[int, str], products: Collection[str]) -> Iterator[tuple[int, str]]:
    """A section's heading may say of its rows what a column would."""
    known = set(map(_as_compared, products)) if layout.table in _OTHER_WAY else set()
    for number, text in notes.items():
        bare = re.sub(r"(?i)\b(?:vessels|ships|calls|tanks)\b", "", text).strip(" :-=*[]【】")
        if _telling_values(layout.table, "", [bare]):
            yield number, f"heads rows that may not be {_TELLING[layout.table][1]}; delete them, or only the heading"
        elif "product" not in layout.columns and _as_compared(bare) in known:
            yield number, "names a product; give the products in a column, or delete the heading"
