"""Each day's stock, the plan and the advice of the night before, and the log of calls."""

from migrations.ddl import create_plan_part, create_table, create_view, execute

revision = "0015"
down_revision = "0014"

_TOTALS = {
    "changes": ("integer NOT NULL", "Its changes."),
    "wait_minutes": ("numeric NOT NULL", "Its waiting."),
    "undelivered_kl": ("numeric(15, 3) NOT NULL", "Its shortfall."),
    "demurrage": ("numeric(15, 2) NOT NULL", "Its demurrage."),
}
_KEY = {
    "run_id": ("bigint NOT NULL REFERENCES ullage.run", "The run that made the plan."),
    "plan_date": ("date NOT NULL", "The plan date."),
}
_CALL = {
    "terminal": ("a.terminal", "The terminal."),
    "arrival": ("a.arrival", "The arrival."),
    "vessel": ("a.vessel", "The ship."),
    "advised_at": ("told.advised_at", "Its start as it was known the night before. Null if no plan had it then."),
    "arrived_at": ("a.starts_at", "Its last starts_at."),
    "began_at": ("flow.began_at", "Its first flow, by the current plans and their history."),
    "finished_at": (
        "coalesce(report.as_of, flow.ends_at)",
        "When it reported that it had finished, or else as planned.",
    ),
    "advised_kl": ("coalesce(told.advised_kl, a.volume_kl)", "Its cargo as it was known the night before."),
    "landed_kl": ("coalesce(report.landed_kl, a.volume_kl)", "What it reported, or else its cargo."),
    "reported": ("report.as_of IS NOT NULL", "False where the plan's figures stand in for a report."),
    "planned_end": ("told.planned_end", "When the plan of the night before had it finish, if within its days."),
    "planned_wait_minutes": ("told.wait_minutes", "How long that plan had it wait."),
}


def upgrade() -> None:
    volume = "numeric(15, 3) NOT NULL"
    create_plan_part(
        "stock",
        "Each product's oil above the heels at the day's end.",
        {
            "product": ("text", "The product, or null for oil of no named product."),
            "ready_kl": (volume, "Settled, or being drawn."),
            "settling_kl": (volume, "In full tanks that have not settled."),
            "part_filled_kl": (volume, "In tanks that must be topped up before they can be drawn."),
            "room_kl": (volume, "In empty and part-filled tanks."),
            "cover_hours": ("numeric(9, 2)", "How long ready and settling oil meets the known deliveries, or null."),
        },
    )
    create_table(
        "night",
        "A date's plan as it stood before the day. It is never pruned.",
        _KEY | _TOTALS,
        "PRIMARY KEY (plan_date, run_id)",
    )
    create_table(
        "night_call",
        "The arrivals that were due by such a plan.",
        {
            **_KEY,
            "arrival": ("text NOT NULL", "The arrival."),
            "advised_at": ("timestamptz NOT NULL", "Its start."),
            "advised_kl": ("numeric(12, 3) NOT NULL", "Its cargo."),
            "planned_end": ("timestamptz", "When it was to finish, if within the run's days."),
            "wait_minutes": ("numeric NOT NULL", "How long it was to wait in those days."),
        },
        "PRIMARY KEY (arrival, plan_date, run_id)",
    )
    for table in ("revision_stock", "night", "night_call"):
        execute(
            f"CREATE TRIGGER sealed BEFORE INSERT ON ullage.{table} "
            "FOR EACH ROW EXECUTE FUNCTION ullage.refuse_ended_run()"
        )
    create_view(
        "night_plan",
        "Each date's plan of the night before, whatever has become of it since.",
        {"terminal": ("run.terminal", "The terminal.")}
        | {
            name: (f"night.{name}", text)
            for name, (_, text) in ({"plan_date": _KEY["plan_date"]} | _KEY | _TOTALS).items()
        },
        """ullage.night JOIN ullage.run USING (run_id) WHERE NOT EXISTS (
            SELECT FROM ullage.night later JOIN ullage.run its USING (run_id)
            WHERE later.plan_date = night.plan_date AND later.run_id > night.run_id AND its.terminal = run.terminal)""",
    )
    _call_log()
    _expected()


def _call_log() -> None:
    """A key may be used again after some weeks, so only what is near its window counts."""
    execute("CREATE INDEX revision_receipt_arrival ON ullage.revision_receipt (arrival, plan_date)")
    execute("CREATE INDEX arrival_by_start ON ullage.arrival (terminal, starts_at)")
    create_view(
        "call_course",
        "Each arrival that is over, or whose end is planned.",
        _CALL | {"is_over": ("report.as_of IS NOT NULL OR flow.is_past", "Whether it is in call_log.")},
        """ullage.arrival a
        LEFT JOIN LATERAL (
            SELECT as_of, landed_kl FROM ullage.arrival_state s
            WHERE s.terminal = a.terminal AND s.arrival = a.arrival AND (finished OR landed_kl >= a.volume_kl)
              AND NOT EXISTS (SELECT FROM ullage.arrival_state later
                  WHERE later.terminal = s.terminal AND later.arrival = s.arrival AND later.as_of > s.as_of
                    AND (later.landed_kl <> s.landed_kl OR NOT later.finished AND later.landed_kl < a.volume_kl))
            ORDER BY as_of LIMIT 1) report ON true
        LEFT JOIN LATERAL (
            SELECT min(r.starts_at) OVER () AS began_at, r.ends_at,
                   r.ends_at <= greatest(now(), day.replanned_from) AS is_past, day.closing
            FROM ullage.revision_receipt r JOIN ullage.revision day USING (run_id, plan_date)
            WHERE r.arrival = a.arrival AND r.plan_date >= a.starts_at::date - 14
              AND day.is_current AND day.terminal = a.terminal
            ORDER BY r.ends_at DESC LIMIT 1) flow ON true
        LEFT JOIN LATERAL (
            SELECT c.* FROM ullage.night_call c JOIN ullage.night_plan n USING (plan_date, run_id)
            WHERE c.arrival = a.arrival AND c.plan_date >= a.starts_at::date - 14 AND n.terminal = a.terminal
            ORDER BY c.plan_date LIMIT 1) told ON true
        WHERE report.as_of IS NOT NULL OR flow.ends_at > a.starts_at AND NOT flow.closing -> 'ships'
            @> jsonb_build_array(jsonb_build_object('arrival', jsonb_build_object('name', a.arrival)))""",
    )
    columns = {name: (name, text) for name, (_, text) in _CALL.items()}
    create_view(
        "call_log", "Each arrival that is over, beside what was advised.", columns, "ullage.call_course WHERE is_over"
    )


def _expected() -> None:
    """With the owner's rights, as those who enter news may not read the plans' rows."""
    execute("""
        CREATE FUNCTION ullage.expected_kl(of_terminal text, of_kind text, of_subject text, at timestamptz)
        RETURNS numeric LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
            SELECT found.expected_kl
            FROM ullage.revision day, ullage.misfits(day.terminal, day.plan_date, at + interval '1 microsecond') found
            WHERE day.is_current AND day.terminal = of_terminal AND day.course IS NOT NULL
              AND day.plan_date BETWEEN at::date - 2 AND at::date + 2 AND day.starts_at < at AND at <= day.ends_at
              AND (found.kind, found.subject, found.heard_at) = (of_kind, of_subject, at)
        $$
    """)
    execute("REVOKE ALL ON FUNCTION ullage.expected_kl FROM PUBLIC")
    execute(
        "COMMENT ON FUNCTION ullage.expected_kl IS 'What the plan has in place of a reading or report that disagrees.'"
    )
