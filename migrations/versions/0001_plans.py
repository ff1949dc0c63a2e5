"""The input tables, revisions of plans, and the six views."""

from migrations.ddl import (
    create_plan_part,
    create_table,
    create_view,
    execute,
    index_windows,
    meets_the_day,
    name_column,
    time_column,
    volume_column,
)

revision = "0001"
down_revision = None

OF_TERMINAL = {"terminal": ("text NOT NULL REFERENCES ullage.terminal ON UPDATE CASCADE", "The terminal.")}
FLOW = {
    "starts_at": ("timestamptz NOT NULL", "When the flow begins."),
    "ends_at": ("timestamptz NOT NULL", "When the flow ends."),
    "volume_kl": ("numeric(12, 3) NOT NULL", "The volume that flows, in kL."),
}
DAY = {
    "status": ("text NOT NULL", "ok, or attention if any alert is a warning or critical."),
    "method": ("text NOT NULL", "The planner: best or paper."),
    "changes": (
        "integer NOT NULL",
        "Re-linings of a berth to a tank group. The day's set-up is not counted.",
    ),
    "changes_mid_unloading": (
        "integer NOT NULL",
        "How many of the changes fall inside one ship's unloading.",
    ),
    "changes_lower_bound": (
        "integer NOT NULL",
        "Proven: from this opening state, no plan that waits no longer has fewer changes. 0 if nothing is.",
    ),
    "wait_minutes": ("numeric NOT NULL", "Time in which ships were due and unfinished but not flowing."),
    "undelivered_kl": ("numeric(15, 3) NOT NULL", "Oil that the pipelines asked for and did not get."),
    "solve_seconds": ("double precision NOT NULL", "This day's share of the run's planning time."),
    "published_at": ("timestamptz NOT NULL", "When this revision was published."),
    "revision": ("integer NOT NULL", "Counts this date's revisions, from 1."),
    "starts_at": ("timestamptz NOT NULL", "The day's start, or the reading that a lead-in day starts from."),
    "ends_at": ("timestamptz NOT NULL", "The day's end."),
}


def upgrade() -> None:
    _facility()
    _work()
    _revisions()
    _parts()
    _plan_day()


def _facility() -> None:
    def hours(column: str, default: int) -> str:
        return f"numeric NOT NULL DEFAULT {default} CONSTRAINT {column}_in_range CHECK ({column} BETWEEN 0 AND 8760)"

    def clock(column: str, default: str) -> str:
        return f"time NOT NULL DEFAULT '{default}' CONSTRAINT {column}_before_24 CHECK ({column} < '24:00')"

    create_table(
        "terminal",
        "Input: an oil terminal and its settings.",
        {
            **name_column("terminal", "The terminal's name."),
            "timezone": ("text NOT NULL", "Its IANA time zone, such as Asia/Tokyo."),
            "day_starts_at": (clock("day_starts_at", "00:00"), "The local time at which a plan date begins."),
            "settle_full_hours": (
                hours("settle_full_hours", 24),
                "How long a full tank rests before it is drawn.",
            ),
            "settle_empty_hours": (
                hours("settle_empty_hours", 3),
                "How long an empty tank rests before it receives.",
            ),
            "run_at": (clock("run_at", "22:00"), "The local time of the nightly run."),
            "horizon_days": (
                "integer NOT NULL DEFAULT 7 CONSTRAINT horizon_days_1_to_92 CHECK (horizon_days BETWEEN 1 AND 92)",
                "How many days a run publishes.",
            ),
        },
        "PRIMARY KEY (terminal)",
    )
    create_table(
        "berth",
        "Input: a berth.",
        {
            **OF_TERMINAL,
            **name_column("berth", "The berth's name."),
            **volume_column("max_cargo_kl", "The largest cargo that it takes, in kL."),
        },
        "PRIMARY KEY (terminal, berth)",
    )
    create_table(
        "tank",
        "Input: a tank.",
        {
            **OF_TERMINAL,
            **name_column("tank", "The tank's name."),
            **name_column("tank_group", "Its group. A berth is lined up to a whole group."),
            **volume_column("capacity_kl", "The highest working level, in kL."),
            **volume_column("heel_kl", "The level that counts as empty, in kL.", ">= 0", "DEFAULT 0"),
        },
        "PRIMARY KEY (terminal, tank)",
        "CONSTRAINT heel_is_below_capacity CHECK (heel_kl < capacity_kl)",
    )
    create_table(
        "tank_state",
        "Input: a gauging of one tank.",
        {
            "terminal": ("text NOT NULL", "The terminal."),
            "tank": ("text NOT NULL", "The tank."),
            **time_column("as_of", "When it was gauged."),
            **volume_column("volume_kl", "The level as gauged, in kL.", ">= 0"),
            "phase": (
                "text CONSTRAINT phase_is_known CHECK (phase IN ('filling', 'full', 'draining', 'empty'))",
                "filling, full, draining or empty. Inferred if null.",
            ),
            **time_column("since", "When it last became full or empty. Inferred if null.", "NULL"),
        },
        "PRIMARY KEY (terminal, tank, as_of)",
        "FOREIGN KEY (terminal, tank) REFERENCES ullage.tank ON UPDATE CASCADE",
        "CONSTRAINT since_is_not_after_as_of CHECK (since <= as_of)",
    )


def _work() -> None:
    for table, comment, party, about in (
        ("arrival", "Input: a ship's call, to unload at a constant rate.", "vessel", "The ship's name."),
        ("delivery", "Input: a pipeline's draw, at a constant rate.", "pipeline", "The pipeline's name."),
    ):
        create_table(
            table,
            comment,
            {
                **OF_TERMINAL,
                **name_column(table, f"The {table}'s key."),
                party: ("text NOT NULL", about),
                **time_column("starts_at", "When its window opens."),
                **time_column("ends_at", "When its window closes."),
                **volume_column("volume_kl", "Its whole volume, in kL."),
            },
            f"PRIMARY KEY (terminal, {table})",
            "CONSTRAINT ends_after_it_starts CHECK (ends_at > starts_at)",
        )
        index_windows(table)


def _revisions() -> None:
    # No key refers to an input, so that cancelled ships and removed tanks leave old revisions readable.
    create_table(
        "run",
        "One attempt to plan one terminal.",
        {
            "run_id": ("bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "The run's number."),
            "terminal": ("text NOT NULL", "The terminal."),
            "first_date": ("date NOT NULL", "The first plan date asked for."),
            "days": ("integer NOT NULL", "How many days were asked for."),
            "method": ("text NOT NULL", "The planner: best or paper."),
            "outcome": ("text NOT NULL", "running, published, unchanged, skipped, failed or interrupted."),
            "started_at": ("timestamptz NOT NULL DEFAULT clock_timestamp()", "When it started."),
            "finished_at": ("timestamptz", "When it ended."),
        },
    )
    create_table(
        "revision",
        "Every published revision of every plan date.",
        {
            "run_id": ("bigint NOT NULL REFERENCES ullage.run", "The run that published it."),
            "plan_date": ("date NOT NULL", "The plan date."),
            "terminal": ("text NOT NULL", "The terminal."),
            "is_current": ("boolean NOT NULL", "True for the one revision that the views show."),
            **DAY,
            "opening": ("jsonb NOT NULL", "Tanks, unfinished ships and open valves at the start."),
            "closing": ("jsonb NOT NULL", "Tanks, unfinished ships and open valves at the end."),
            "carried_in": ("text[] NOT NULL", "The arrivals that were carried over into this day."),
            "inputs_digest": ("text NOT NULL", "What day_inputs gave when it was planned."),
            "follows_digest": ("text NOT NULL", "The closing_digest of the day before when it was planned."),
            "closing_digest": ("text NOT NULL", "A digest of the closing state."),
            "content_digest": ("text NOT NULL", "A digest of the whole plan and of what it was planned on."),
        },
        "PRIMARY KEY (run_id, plan_date)",
    )
    execute("CREATE UNIQUE INDEX revision_current ON ullage.revision (plan_date, terminal) WHERE is_current")
    execute("CREATE UNIQUE INDEX revision_number ON ullage.revision (terminal, plan_date, revision)")


def _parts() -> None:
    def text(comment: str) -> tuple[str, str]:
        return "text NOT NULL", comment

    create_plan_part(
        "receipt",
        "An unbroken flow of one ship into one tank, in the current plans.",
        {
            "arrival": text("The arrival."),
            "vessel": text("The ship's name."),
            "berth": text("Its berth."),
            "tank_group": text("The group that the berth is lined up to."),
            "tank": text("The tank that receives."),
            **FLOW,
        },
    )
    create_plan_part(
        "dispatch",
        "An unbroken flow of one tank into one delivery, in the current plans.",
        {
            "delivery": text("The delivery."),
            "pipeline": text("Its pipeline."),
            "tank": text("The tank that is drawn."),
            **FLOW,
        },
    )
    create_plan_part(
        "valve",
        "A valve step in the current plans. Work them in the order of step: close comes before open.",
        {
            "step": ("integer NOT NULL", "The step's place in its day, from 1."),
            "due_at": ("timestamptz NOT NULL", "When it must have been done."),
            "action": text("open or close."),
            "berth": text("The berth of the connection."),
            "tank_group": text("The group of the connection."),
            "reason": text("setup, between_ships or mid_unloading."),
        },
    )
    create_plan_part(
        "tank",
        "A tank at the start and the end of a day, in the current plans.",
        {
            "tank": text("The tank."),
            "opening_kl": ("numeric(12, 3) NOT NULL", "Its level at the day's start, in kL."),
            "closing_kl": ("numeric(12, 3) NOT NULL", "Its level at the day's end, in kL."),
            "closing_phase": text("filling, full, draining or empty at the day's end."),
            "closing_since": ("timestamptz NOT NULL", "When it last became full or empty."),
        },
    )
    create_plan_part(
        "alert",
        "Something that a person should know about a current plan.",
        {
            "code": text("The kind of alert, such as ship_waits."),
            "severity": text("info, warning or critical."),
            "subject": text("The arrival, delivery, tank or date that it concerns."),
            "message": text("The alert in plain words."),
        },
    )


def _plan_day() -> None:
    # The session's zone is fixed because times are hashed as text. The owner's rights let a role
    # that may read only the views still see `stale`.
    execute(f"""
        CREATE FUNCTION ullage.day_inputs(name text, starts timestamptz, ends timestamptz, carried text[])
        RETURNS text LANGUAGE plpgsql STABLE SECURITY DEFINER
        SET search_path = pg_catalog, pg_temp SET timezone = 'UTC' AS $$
        BEGIN RETURN encode(sha256(convert_to(jsonb_build_array(
            (SELECT jsonb_build_array(timezone, day_starts_at, settle_full_hours::numeric(12, 6),
                                      settle_empty_hours::numeric(12, 6))
             FROM ullage.terminal WHERE terminal = name),
            (SELECT jsonb_agg(jsonb_build_array(berth, max_cargo_kl) ORDER BY berth COLLATE "C")
             FROM ullage.berth WHERE terminal = name),
            (SELECT jsonb_agg(jsonb_build_array(tank, tank_group, capacity_kl, heel_kl, (
                        SELECT jsonb_build_array(as_of, volume_kl, phase, since) FROM ullage.tank_state s
                        WHERE s.terminal = name AND s.tank = t.tank AND as_of <= starts
                        ORDER BY as_of DESC LIMIT 1)) ORDER BY tank COLLATE "C")
             FROM ullage.tank t WHERE terminal = name),
            (SELECT jsonb_agg(jsonb_build_array(arrival, vessel, starts_at, ends_at, volume_kl)
                              ORDER BY arrival COLLATE "C")
             FROM ullage.arrival WHERE terminal = name
               AND ({meets_the_day("arrival")} OR arrival = ANY (carried))),
            (SELECT jsonb_agg(jsonb_build_array(delivery, pipeline, starts_at, ends_at, volume_kl)
                              ORDER BY delivery COLLATE "C")
             FROM ullage.delivery WHERE terminal = name
               AND {meets_the_day("delivery")})
        )::text, 'UTF8')), 'hex'); END $$
    """)
    execute("COMMENT ON FUNCTION ullage.day_inputs IS 'A digest of the inputs that one day is planned on.'")
    stale = """
        inputs_digest <> ullage.day_inputs(terminal, starts_at, ends_at, carried_in) OR EXISTS (
            SELECT FROM ullage.revision before
            WHERE before.is_current AND before.terminal = day.terminal AND before.plan_date = day.plan_date - 1
              AND before.closing_digest <> day.follows_digest)
    """
    stored = {column: (column, comment) for column, (_, comment) in DAY.items()}
    create_view(
        "plan_day",
        "The current plan of each terminal and date.",
        {
            "terminal": ("terminal", "The terminal."),
            "plan_date": ("plan_date", "The plan date, in the terminal's zone."),
            "run_id": ("run_id", "The run that published this revision."),
            "status": stored.pop("status"),
            "stale": (
                stale,
                "True once the day's inputs, or the close of the day before, are not those planned on.",
            ),
            **stored,
        },
        "ullage.revision day WHERE is_current",
    )
