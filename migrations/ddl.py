"""Lets a revision state each column once, together with its comment."""

from collections.abc import Mapping

from alembic import op

Columns = Mapping[str, tuple[str, str]]
"""Name: (definition or expression, comment)."""


def execute(sql: str) -> None:
    op.get_bind().exec_driver_sql(sql, execution_options={"no_parameters": True})


def _comment(target: str, text: str) -> None:
    quoted = text.replace("'", "''")
    execute(f"COMMENT ON {target} IS '{quoted}'")


def _comment_columns(relation: str, columns: Columns) -> None:
    for name, (_, comment) in columns.items():
        _comment(f"COLUMN ullage.{relation}.{name}", comment)


def create_table(name: str, comment: str, columns: Columns, *constraints: str) -> None:
    parts = [*(f"{column} {definition}" for column, (definition, _) in columns.items()), *constraints]
    execute(f"CREATE TABLE ullage.{name} ({', '.join(parts)})")
    _comment(f"TABLE ullage.{name}", comment)
    _comment_columns(name, columns)


def index_windows(table: str) -> None:
    """Windows that meet a day began at most the longest one's length before it. GiST is three times as slow to fill."""
    execute(f"CREATE INDEX {table}_start ON ullage.{table} (terminal, starts_at)")
    execute(f"CREATE INDEX {table}_length ON ullage.{table} (terminal, (ends_at - starts_at))")


def meets_the_day(table: str) -> str:
    """A condition for `day_inputs` that uses those indexes."""
    longest = f"(SELECT max(ends_at - starts_at) FROM ullage.{table} WHERE terminal = name)"
    return f"starts_at > starts - {longest} AND starts_at < ends AND ends_at > starts"


def add_columns(table: str, columns: Columns) -> None:
    for name, (definition, _) in columns.items():
        execute(f"ALTER TABLE ullage.{table} ADD COLUMN {name} {definition}")
    _comment_columns(table, columns)


def create_view(name: str, comment: str, columns: Columns, source: str) -> None:
    """Also extends a view by further columns, which keeps its grants."""
    selected = ", ".join(f"{expression} AS {column}" for column, (expression, _) in columns.items())
    execute(f"CREATE OR REPLACE VIEW ullage.{name} AS SELECT {selected} FROM {source}")
    _comment(f"VIEW ullage.{name}", comment)
    _comment_columns(name, columns)


def create_plan_view(name: str, comment: str, columns: Columns) -> None:
    """`plan_<name>`: the rows of `revision_<name>` that belong to a current revision."""
    key = {
        "terminal": ("day.terminal", "The terminal."),
        "plan_date": ("day.plan_date", "The plan date, in the terminal's zone."),
        "run_id": ("day.run_id", "The run that published this revision."),
    }
    own = {column: (f"part.{column}", text) for column, (_, text) in columns.items()}
    source = f"ullage.revision day JOIN ullage.revision_{name} part USING (run_id, plan_date) WHERE day.is_current"
    create_view(f"plan_{name}", comment, key | own, source)


def create_plan_part(name: str, comment: str, columns: Columns) -> None:
    """A table for one kind of row in every revision, and the view of the current ones."""
    key = {
        "run_id": ("bigint NOT NULL", "The run that published this revision."),
        "plan_date": ("date NOT NULL", "The plan date."),
        "position": ("integer NOT NULL", "The row's place in its day, from 1."),
    }
    create_table(
        f"revision_{name}",
        f"The rows behind plan_{name}, for every revision.",
        key | dict(columns),
        "PRIMARY KEY (run_id, plan_date, position)",
        "FOREIGN KEY (run_id, plan_date) REFERENCES ullage.revision ON DELETE CASCADE",
    )
    create_plan_view(name, comment, columns)


def name_column(column: str, comment: str) -> Columns:
    return {column: (f"text NOT NULL CONSTRAINT {column}_is_not_blank CHECK (btrim({column}) <> '')", comment)}


def time_column(column: str, comment: str, null: str = "NOT NULL") -> Columns:
    check = f"{column} BETWEEN '1970-01-01 00:00+00' AND '3000-01-01 00:00+00'"
    return {column: (f"timestamptz {null} CONSTRAINT {column}_is_a_real_time CHECK ({check})", comment)}


def volume_column(column: str, comment: str, bound: str = "> 0", default: str = "") -> Columns:
    # PostgreSQL sorts NaN above every number, so a lower bound alone would let it in.
    check = f"CONSTRAINT {column}_is_a_real_volume CHECK ({column} {bound} AND {column} <> 'NaN')"
    return {column: (f"numeric(12, 3) NOT NULL {default} {check}", comment)}


def amend_function(function: str, old: str, new: str) -> None:
    source = op.get_bind().exec_driver_sql(f"SELECT pg_get_functiondef('ullage.{function}'::regproc)").scalar_one()
    assert source.count(old) == 1, f"an earlier revision made {function} so"
    execute(source.replace(old, new))
