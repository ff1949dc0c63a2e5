"""The day under way: ships' reports, days replanned from an instant, and what the shift has entered."""

from migrations.ddl import (
    add_columns,
    create_table,
    create_view,
    execute,
    meets_the_day,
    name_column,
    time_column,
    volume_column,
)

revision = "0004"
down_revision = "0003"

_OF_TERMINAL = {
    "terminal": ("text NOT NULL REFERENCES ullage.terminal ON UPDATE CASCADE ON DELETE CASCADE", "The terminal.")
}
_REPLANNED_FROM = "The instant from which the day was planned again; null for a day planned whole."


def upgrade() -> None:
    _reports()
    _replanning()
    _entries()
    _day_inputs()
    _plan_day()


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
            "replanned_from": ("timestamptz", _REPLANNED_FROM),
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


def _day_inputs() -> None:
    latest = """(SELECT jsonb_build_array(as_of, volume_kl, phase, since) FROM ullage.tank_state s
                 WHERE s.terminal = name AND s.tank = t.tank AND as_of <= starts {}
                 ORDER BY as_of DESC LIMIT 1)"""
    reading = f"""coalesce({latest.format("AND as_of > starts - interval '8 days'")}, {latest.format("")})"""
    # With no report the digest is the one before, so an upgrade makes no plan stale.
    execute(f"""
        CREATE OR REPLACE FUNCTION ullage.day_inputs(name text, starts timestamptz, ends timestamptz, carried text[])
        RETURNS text LANGUAGE plpgsql STABLE SECURITY DEFINER
        SET search_path = pg_catalog, pg_temp SET timezone = 'UTC' AS $$
        DECLARE ships text[] := carried || ARRAY(
            SELECT arrival FROM ullage.arrival
            WHERE terminal = name AND {meets_the_day("arrival")});
        BEGIN RETURN encode(sha256(convert_to(concat(jsonb_build_array(
            (SELECT jsonb_build_array(timezone, day_starts_at, settle_full_hours::numeric(12, 6),
                                      settle_empty_hours::numeric(12, 6))
             FROM ullage.terminal WHERE terminal = name),
            (SELECT jsonb_agg(jsonb_build_array(berth, max_cargo_kl) ORDER BY berth COLLATE "C")
             FROM ullage.berth WHERE terminal = name),
            (SELECT jsonb_agg(jsonb_build_array(tank, tank_group, capacity_kl, heel_kl, {reading})
                              ORDER BY tank COLLATE "C")
             FROM ullage.tank t WHERE terminal = name),
            (SELECT jsonb_agg(jsonb_build_array(arrival, vessel, starts_at, ends_at, volume_kl)
                              ORDER BY arrival COLLATE "C")
             FROM ullage.arrival WHERE terminal = name AND arrival = ANY (ships)),
            (SELECT jsonb_agg(jsonb_build_array(delivery, pipeline, starts_at, ends_at, volume_kl)
                              ORDER BY delivery COLLATE "C")
             FROM ullage.delivery WHERE terminal = name
               AND {meets_the_day("delivery")})),
            (SELECT jsonb_agg(jsonb_build_array(berth, tank, tank_group, starts_at, ends_at)
                              ORDER BY outage COLLATE "C")
             FROM ullage.outage WHERE terminal = name
               AND {meets_the_day("outage")}),
            (SELECT jsonb_agg(jsonb_build_array(arrival, berth, tank_group) ORDER BY arrival COLLATE "C")
             FROM ullage.pin WHERE terminal = name AND arrival = ANY (ships)),
            (SELECT jsonb_agg(jsonb_build_array(berth, tank_group, tag, position)
                              ORDER BY berth COLLATE "C", tank_group COLLATE "C", tag COLLATE "C")
             FROM ullage.valve_tag WHERE terminal = name),
            (SELECT jsonb_agg(jsonb_build_array(arrival, as_of, landed_kl, berth, tank, finished)
                              ORDER BY arrival COLLATE "C", as_of)
             FROM (SELECT * FROM ullage.arrival_state
                   WHERE terminal = name AND as_of > starts - interval '48 hours' AND as_of < ends
                   UNION SELECT * FROM ullage.arrival_state
                   WHERE terminal = name AND arrival = ANY (ships) AND as_of < ends) reports)
        ), 'UTF8')), 'hex'); END $$
    """)


def _plan_day() -> None:
    stale = """
        inputs_digest <> ullage.day_inputs(terminal, coalesce(replanned_from, starts_at), ends_at, carried_in)
        OR EXISTS (
            SELECT FROM ullage.revision before
            WHERE before.is_current AND before.terminal = day.terminal AND before.plan_date = day.plan_date - 1
              AND before.closing_digest <> day.follows_digest)
    """
    comments = {
        "terminal": "The terminal.",
        "plan_date": "The plan date, in the terminal's zone.",
        "run_id": "The run that published this revision.",
        "status": "ok, or attention if any alert is a warning or critical.",
        "stale": "True once the day's inputs, or the close of the day before, are not those planned on.",
        "method": "The planner: best or paper.",
        "changes": "Re-linings of a berth to a tank group. The day's set-up is not counted.",
        "changes_mid_unloading": "How many of the changes fall inside one ship's unloading.",
        "changes_lower_bound": "Proven: from this opening state, no plan that waits no longer has fewer changes. "
        "0 if nothing is.",
        "wait_minutes": "Time in which ships were due and unfinished but not flowing.",
        "undelivered_kl": "Oil that the pipelines asked for and did not get.",
        "solve_seconds": "This day's share of the run's planning time.",
        "published_at": "When this revision was published.",
        "revision": "Counts this date's revisions, from 1.",
        "starts_at": "The day's start, or the reading that a lead-in day starts from.",
        "ends_at": "The day's end.",
        "replanned_from": _REPLANNED_FROM,
    }
    create_view(
        "plan_day",
        "The current plan of each terminal and date.",
        {column: (stale if column == "stale" else column, comment) for column, comment in comments.items()},
        "ullage.revision day WHERE is_current",
    )
