"""The options that settle a feed, kept in a small TOML file whose keys are the options' own names."""

import json
import tomllib
from pathlib import Path
from typing import Any

import typer

from domain.errors import UllageError
from jobs.settings import UsageError

_NOT_KEPT = ("paths", "options", "save-options", "dry-run", "demo", "replace-from", "replace-to", "help")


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
    for name, value in kept.items():
        if name not in parameters:
            raise UsageError(f"{path} has {name!r}, which is not one of {', '.join(parameters)}.")
        values = [
            each if isinstance(each, bool) else str(each) for each in (value if isinstance(value, list) else [value])
        ]
        if len(values) != 1 and not parameters[name].multiple:
            raise UsageError(f"{path} must give {name} one value.")
        defaults[parameters[name].name] = values if parameters[name].multiple else values[0]
    context.default_map = defaults
    return path


def save_options(context: typer.Context, path: Path) -> None:
    given = {name: context.params[parameter.name] for name, parameter in _parameters(context).items()}
    lines = [f"{name} = {json.dumps(value, ensure_ascii=False)}\n" for name, value in given.items() if value]
    try:
        path.write_text("".join(lines), "utf-8")
    except OSError as error:
        raise UllageError(f"Cannot write {path}: {error.strerror}.") from None
