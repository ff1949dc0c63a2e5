"""The options that settle a feed, kept in a small TOML file whose keys are the options' own names."""

import json
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import typer

from domain.terminal.errors import UllageError
from jobs.host.settings import UsageError
from repository.importing.notation.vocabulary import squeeze
from repository.importing.options import Shape

_NOT_KEPT = ("paths", "options", "save-options", "confirm", "dry-run", "demo", "replace-from", "replace-to", "help")
_SAVED = "ullage.saved_options"


class _Feed(NamedTuple):
    """What a file of options holds beside the defaults of the command's parameters."""

    shapes: list[Shape] | None = None
    saved_headers: Sequence[str] = ()


def _parameters(context: typer.Context) -> dict[str, Any]:
    named = {parameter.opts[0].removeprefix("--"): parameter for parameter in context.command.params}
    return {name: parameter for name, parameter in named.items() if name not in _NOT_KEPT}


def read_options(context: typer.Context, path: Path | None) -> Path | None:
    """They become the defaults, so the command line overrides them."""
    if path is None:
        return None
    try:
        kept = tomllib.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise UsageError(f"Cannot read the options in {path}: {getattr(error, 'strerror', None) or error}.") from None
    parameters, defaults = _parameters(context), {}
    shapes = _shapes(kept.pop("shape", []), path)
    for name, value in kept.items():
        if name not in parameters:
            raise UsageError(f"{path} has {name!r}, which is not one of {', '.join(parameters)}.")
        values = [
            each if isinstance(each, bool) else str(each) for each in (value if isinstance(value, list) else [value])
        ]
        if len(values) != 1 and not parameters[name].multiple:
            raise UsageError(f"{path} must give {name} one value.")
        defaults[parameters[name].name] = values if parameters[name].multiple else values[0]
    context.default_map, context.meta[_SAVED] = defaults, shapes
    return path


def _shapes(saved: Any, path: Path) -> list[Shape]:
    try:
        return [Shape(each["table"], [*map(str, each["headers"])], [*map(str, each["titles"])]) for each in saved]
    except (TypeError, KeyError):
        raise UsageError(f"{path} has a shape that lacks its table, headers or titles; delete it.") from None


def _join_saved_answers(context: typer.Context) -> _Feed:
    """Adds the saved --map, --where and --set to those of the command line, which wins for a header that both name."""

    def subject(name: str, text: str) -> str:
        return (text.rpartition("=") if name == "mapping" else text.partition("="))[0]

    saved, shapes = context.default_map or {}, context.meta.get(_SAVED)
    for name in ("mapping", "where", "fixed"):
        given = list(context.params[name] or ())
        named = {squeeze(subject(name, text)) for text in given}
        context.params[name] = [*(t for t in saved.get(name, ()) if squeeze(subject(name, t)) not in named), *given]
    return _Feed(shapes, [subject("mapping", text) for text in saved.get("mapping", ()) if shapes])


def save_options(context: typer.Context, path: Path, shapes: Sequence[Shape]) -> None:
    def line(name: str, value: object) -> str:
        return f"{name} = {json.dumps(value, ensure_ascii=False)}\n".replace("\x7f", "\\u007f")

    given = {name: context.params[parameter.name] for name, parameter in _parameters(context).items()}
    lines = [line(name, value) for name, value in given.items() if value]
    lines += dict.fromkeys("\n[[shape]]\n" + "".join(map(line, shape._fields, shape)) for shape in shapes)
    try:
        path.write_text("".join(lines), "utf-8")
    except OSError as error:
        raise UllageError(f"Cannot write {path}: {error.strerror}.") from None
