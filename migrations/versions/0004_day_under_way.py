"""The day under way: ships' reports, days replanned from an instant, and what the shift has entered."""

from migrations._views import REPLANNED_FROM, replace_day_inputs, replace_plan_day
from migrations.ddl import (
    add_columns,
    create_table,
    execute,
    name_column,
    time_column,
    volume_column,
)

revision = "0004"
down_revision = "0003"

_OF_TERMINAL = {
    "terminal": ("text NOT NULL REFERENCES ullage.terminal ON UPDATE CASCADE ON DELETE CASCADE", "The terminal.")
}


def upgrade() -> None:
    _reports()
    _replanning()
    _entries()
    replace_day_inputs()
    replace_plan_day()


def _reports() -> None:
    # No key refers to the arrival, so a feeder that reloads the ship plan loses no report. None refers to
    # the berth or the tank, so a slip in one report raises an alert and does not stop its feed.
    create_table(
        "arrival_state",
        "Input: a report of how far a ship has come.",
        {
            **_OF_TERMINAL,
            **name_column("arrival", "The arrival."),
            **time_column("as_of", "When this was so."),
            **volume_column("landed_kl", "What it had landed in all, in kL.", ">= 0"),
            "berth": ("text", "Where it is. Null with nothing landed means that it has not begun."),
            "tank": ("text", "The tank that it feeds, or null."),
            "finished": ("boolean NOT NULL DEFAULT false", "True once the call is over, whatever was landed."),
        },
        "PRIMARY KEY (terminal, arrival, as_of)",
    )
    execute("CREATE INDEX arrival_state_time ON ullage.arrival_state (terminal, as_of)")


def _replanning() -> None:
    add_columns(
        "terminal",
        {
            "replan_minutes": (
                "integer CONSTRAINT replan_minutes_0_to_1440 CHECK (replan_minutes BETWEEN 0 AND 1440)",
                "The scheduler plans from now once a plan has been stale this long. Null means never.",
            )
        },
    )
    add_columns(
        "revision",
        {
            "replanned_from": ("timestamptz", REPLANNED_FROM),
            "resumed": ("jsonb", "Tanks, unfinished ships and open valves at replanned_from."),
        },
    )
    for relation in ("run", "run_log"):
        execute(f"COMMENT ON COLUMN ullage.{relation}.trigger IS 'nightly, replan or manual.'")
    create_table(
        "stale_watch",
        "Since when a terminal that replans by itself has had a stale plan. All schedulers share it.",
        {
            **_OF_TERMINAL,
            "stale_since": ("timestamptz NOT NULL", "When a scheduler first saw it stale."),
        },
        "PRIMARY KEY (terminal)",
    )


def _entries() -> None:
    create_table(
        "entry",
        "What `ullage record` and `what-if --adopt` wrote into the inputs, so that it can be taken back.",
        {
            "entry_id": ("bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "The entry's number."),
            **_OF_TERMINAL,
            "kind": ("text NOT NULL", "What was entered, such as gauging or delay."),
            "summary": ("text NOT NULL", "The entry in plain words."),
            "changes": ("jsonb NOT NULL", "Each input row that it touched, before and after."),
            "entered_at": ("timestamptz NOT NULL DEFAULT clock_timestamp()", "When it was entered."),
            "entered_by": ("text NOT NULL DEFAULT session_user", "The database login that entered it."),
            "taken_back_at": ("timestamptz", "When it was taken back, or null."),
        },
    )
    execute("CREATE INDEX entry_by_terminal ON ullage.entry (terminal, entry_id)")
