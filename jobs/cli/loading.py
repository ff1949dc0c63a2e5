"""The commands that concern input files: import and template."""

import gc
import re
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

import typer

from domain.terminal.units import count_text
from jobs.cli.common import Demo, date_option, start
from jobs.cli.option_files import _join_saved_answers, read_options, save_options
from jobs.cli.planning import progress_bar
from jobs.host.settings import UsageError
from jobs.host.wiring import open_database
from jobs.samples.templates import ESSENTIAL, write_templates
from jobs.sheets.display import print_table, say
from repository.importing.layout.headers import COMPANIONS
from repository.importing.load import Summary, load_files
from repository.importing.notation.numbers import density_of, unit_of_option
from repository.importing.notation.times import zone_named
from repository.importing.notation.vocabulary import COLUMNS
from repository.importing.options import DateOrder, DecimalMark, Options
from repository.importing.problems import UnreadableError
from repository.published.runs import editing

TableName = Literal[
    "terminal",
    "berth",
    "tank",
    "tank_state",
    "arrival",
    "delivery",
    "outage",
    "pin",
    "valve_tag",
    "arrival_state",
    "berth_link",
    "lateness",
    "product",
    "tank_release",
]
_SETTLES = "Where a file is ambiguous"


def _settling(about: str, *names: str, metavar: str | None = None) -> object:
    return typer.Option(*names, help=about, metavar=metavar, rich_help_panel=_SETTLES)


def import_(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(help="CSV, TSV or .xlsx files, or folders of them.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check and count, but write nothing.")] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Delete arrivals within the new ship plan's dates that it does not list.")
    ] = False,
    replace_from: Annotated[date | None, date_option("--replace-from", "The first date to replace.")] = None,
    replace_to: Annotated[date | None, date_option("--replace-to", "The last date to replace.")] = None,
    table: Annotated[TableName | None, _settling("The table that the files hold.")] = None,
    terminal: Annotated[str | None, _settling("The terminal, for files that name none.")] = None,
    mapping: Annotated[
        list[str] | None, _settling("What a header means, or HEADER=ignore.", "--map", metavar="HEADER=COLUMN")
    ] = None,
    make_keys: Annotated[bool, _settling("With no key column, use the name and the date.", "--make-keys")] = False,
    encoding: Annotated[str | None, _settling("Such as cp932 or cp1252.")] = None,
    decimal: Annotated[DecimalMark | None, _settling("The decimal mark.")] = None,
    unit: Annotated[
        str | None, _settling("Of volumes that state none: kL, m3, L, bbl, t, kg, usgal, impgal, 1000kL...")
    ] = None,
    size_unit: Annotated[Literal["m", "ft"] | None, _settling("Of lengths and drafts that state none.")] = None,
    density: Annotated[str | None, _settling("To convert tonnes, in t/m3 or kg/m3.", metavar="NUMBER")] = None,
    date_order: Annotated[DateOrder | None, _settling("Of day, month and year.")] = None,
    year: Annotated[str | None, _settling("Of dates that have none; 2026/2027 across New Year.")] = None,
    zone: Annotated[str | None, _settling("Of times that give none: UTC, +09:00, Europe/Paris or local.")] = None,
    marked_rows: Annotated[
        Literal["skip", "load"] | None, _settling("Rows that are hidden, struck out or cancelled.")
    ] = None,
    where: Annotated[list[str] | None, _settling("Only the rows with this value.", metavar="HEADER=VALUE")] = None,
    fixed: Annotated[
        list[str] | None, _settling("For a column that the file lacks.", "--set", metavar="COLUMN=VALUE")
    ] = None,
    kept: Annotated[
        Path | None,
        typer.Option("--options", callback=read_options, is_eager=True, help="Take options from this file."),
    ] = None,
    keep: Annotated[
        Path | None, typer.Option("--save-options", help="Keep the options in this file, if it loads.")
    ] = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Accept changed headers or titles, and update the file of --options.")
    ] = False,
    demo: Demo = False,
) -> None:
    """Load input files: an upsert, all or nothing."""
    if confirm and not kept:
        raise UsageError("--confirm needs --options.")
    feed = _join_saved_answers(context)
    mapping, where, fixed = (context.params[name] for name in ("mapping", "where", "fixed"))
    if replace_from and replace_to and replace_to < replace_from:
        raise UsageError("--replace-to is before --replace-from.")
    try:
        tonnes_a_kl = density_of(Decimal(density)) if density else None
    except (UnreadableError, ArithmeticError):
        raise UsageError("--density takes a number from 0.5 to 1.2 t/m3, or from 500 to 1200 kg/m3.") from None
    try:
        default_unit = unit_of_option(unit) if unit else None
    except UnreadableError:
        raise UsageError("--unit takes kL, m3, L, bbl or t; or kg, usgal, impgal, or thousands as in 1000kL.") from None
    try:
        zone_named(zone or "")
    except UnreadableError:
        raise UsageError("--zone takes UTC, an offset such as +09:00, a name such as Europe/Paris, or local.") from None
    years = (
        [int(part) for part in year.replace("-", "/").split("/")]
        if year and re.fullmatch(r"\d{4}([-/]\d{4})?", year)
        else []
    )
    if year and (not years or years[1:] not in ([], [years[0] + 1])):
        raise UsageError("--year takes a year, or two in a row such as 2026/2027.")
    options = Options(
        table=table,
        terminal=terminal,
        mapping=dict(map(_mapped, mapping or ())),
        encoding=encoding,
        decimal=decimal,
        unit=default_unit,
        density=tonnes_a_kl,
        date_order=date_order,
        year=years[0] if years else None,
        make_keys=make_keys,
        replace=bool(replace or replace_from or replace_to),
        replace_from=replace_from,
        replace_to=replace_to,
        is_across_new_year=len(years) > 1,
        zone=zone,
        marked_rows=marked_rows,
        where=[_pair("--where", text) for text in where or ()],
        fixed=dict(_pair("--set", text) for text in fixed or ()),
        size_unit=size_unit,
        shapes=feed.shapes,
        confirms_shape=confirm,
        saved_headers=feed.saved_headers,
    )
    with open_database(start(), demo) as database, progress_bar() as progress, editing(database) as connection:
        progress.add_task("Importing", total=1)
        # The rows hold no cycles, and scanning them over and over only takes time.
        gc.disable()
        try:
            summary = load_files(connection, paths, options)
        finally:
            gc.enable()
        if dry_run:
            connection.rollback()
    _print_summary(summary, dry_run)
    if keep := keep or (kept if confirm and not dry_run else None):
        tables = {shape.table for shape in summary.shapes}
        save_options(context, keep, [*(old for old in feed.shapes or () if old.table not in tables), *summary.shapes])
        say(f"The options are in {keep}; give it next time with --options.")
    if dry_run:
        say("Dry run: nothing was written.")


def _pair(option: str, text: str) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise UsageError(f"{option} takes a name, = and a value, not {text!r}.")
    return name, value


def _mapped(text: str) -> tuple[str, str]:
    header, _, target = (part.strip() for part in text.rpartition("="))
    names = {name for aliases in COLUMNS.values() for name in aliases.values()} | set(COMPANIONS)
    name, _, part = target.partition(".")
    if not header or name not in {*names, "ignore"} or part not in ("", "date", "time"):
        raise UsageError(f"--map takes HEADER=COLUMN with one of ignore, {', '.join(sorted(names))}; not {text!r}.")
    return header, target


def _shown(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M %Z}"
    return f"{value.normalize():,f}" if isinstance(value, Decimal) else "" if value is None else str(value)


def _print_summary(summary: Summary, with_rows: bool) -> None:
    for loaded in summary.loaded:
        added, changed, unchanged = loaded.counts
        say(f"{loaded.table}: {added} added, {changed} changed, {unchanged} unchanged, from {loaded.place}")
        if loaded.ignored_columns:
            say(f"  ignored {count_text(len(loaded.ignored_columns), 'column')}: {', '.join(loaded.ignored_columns)}")
        for line in (*(f"left out {what}" for what in loaded.left_out), *loaded.understood):
            say(f"  {line}")
        if with_rows and loaded.first_rows:
            rows = [list(map(_shown, record.values())) for record in loaded.first_rows]
            print_table("The first rows, as they would be stored", list(loaded.first_rows[0]), rows)
    for terminal, arrival, vessel in summary.removed:
        say(f"arrival: removed {vessel} ({arrival}) from {terminal}")
    for skipped in summary.skipped:
        say(f"Skipped {skipped}.")
    for line in (*summary.doubts, *summary.superseded):
        say(f"Check: {line}", "yellow")


def template(
    target: Annotated[Path, typer.Argument(help="A folder for CSV files, or one .xlsx workbook.")],
    table: Annotated[
        TableName | None, typer.Option(help="Only this table. Default: the six that a plan needs.")
    ] = None,
) -> None:
    """Write blank input files, each with an example row."""
    for path in write_templates(target, [table] if table else ESSENTIAL, datetime.now(UTC).date()):
        say(f"Wrote {path}")
