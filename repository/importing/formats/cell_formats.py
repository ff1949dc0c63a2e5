"""What a cell's number format says beyond its value."""

import re
from functools import lru_cache


def shows_time(number_format: str) -> bool:
    """Midnight and a date with no time are one value. Only the format tells them apart."""
    return "h" in re.sub(r'"[^"]*"|\\.|\[(?!h+\])[^\]]*\]', "", number_format.lower())


def as_shown(value: float, number_format: str) -> str | float:
    digits, unit = _parts(number_format)
    if unit == "%":
        return f"{value * 100:g}%"
    if unit == ":" and value == int(value):
        return f"{int(value) // 100}:{int(value) % 100:02}"
    if digits == "0.000" and value < 1000:
        # Typed as 32.900, it may have meant thousands.
        return f"{value:.3f} {unit}".strip()
    if len(digits) > 1 and not digits.strip("0"):
        return f"{value:0{len(digits)}} {unit}".strip()
    return f"{value:f}0 {unit}" if unit else value


def may_alter_a_number(number_format: str) -> bool:
    return isinstance(as_shown(1, number_format), str)


@lru_cache(maxsize=256)
def _parts(number_format: str) -> tuple[str, str]:
    """A format such as `#,##0 "t"` is the only place where some sheets give the unit."""
    first = re.sub(r"\[(?!\$)[^\]]*\]|[_*].", "", re.match(r'(?:"[^"]*"|\\.|[^;])*', number_format)[0])  # type: ignore[index]
    literals = re.findall(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([^\x00-\x7f]|%)', first)
    digits = re.search(r"[#0,.]+", re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", first))
    return digits[0] if digits else "", "".join(part for parts in literals for part in parts).strip(" -()")
