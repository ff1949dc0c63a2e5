"""Each tank's own tolerance, and the calls whose orders have gone."""

from alembic import op

from migrations.ddl import add_columns, create_table, execute

revision = "0016"
down_revision = "0015"

_AS_OWNER = "SECURITY DEFINER SET search_path = pg_catalog, pg_temp"


def upgrade() -> None:
    check = "CONSTRAINT tolerance_is_a_real_volume CHECK (tolerance_kl >= 0 AND tolerance_kl < capacity_kl)"
    add_columns("tank", {"tolerance_kl": (f"numeric(12, 3) {check}", "Within this, its gauge shows no movement.")})
    _tolerances()
    _past_arrivals()
    _call_course()


def _tolerances() -> None:
    """`misfits` holds a reading against its own tank's."""
    old = op.get_bind().exec_driver_sql("SELECT pg_get_functiondef('ullage.misfits'::regproc)").scalar_one()
    common = "(d.course -> 'tolerance')::bigint"
    assert common in old, "revision 0010 made it so"
    execute(old.replace(common, "coalesce(d.course -> 'tolerances' -> s.name, d.course -> 'tolerance')::bigint"))


def _past_arrivals() -> None:
    """It has no foreign key, so that a feeder that truncates the inputs leaves it alone."""
    create_table(
        "past_arrival",
        "Arrivals that were planned or reported, and whose rows have since been deleted or used for another call.",
        {
            "terminal": ("text NOT NULL", "The terminal."),
            "arrival": ("text NOT NULL", "Its key."),
            "ended_at": ("timestamptz NOT NULL", "When it was reported finished, or else infinity."),
            "vessel": ("text NOT NULL", "The ship."),
            "starts_at": ("timestamptz NOT NULL", "Its last start."),
            "volume_kl": ("numeric(12, 3) NOT NULL", "Its last cargo."),
        },
        "PRIMARY KEY (terminal, arrival, ended_at)",
    )

    def keep(rows: str, only: str) -> str:
        return f"""
            INSERT INTO ullage.past_arrival
            SELECT o.terminal, o.arrival, coalesce(r.as_of, 'infinity'), o.vessel, o.starts_at, o.volume_kl
            FROM {rows} o, LATERAL (
                SELECT max(as_of) AS as_of FROM ullage.arrival_state s
                WHERE (s.terminal, s.arrival) = (o.terminal, o.arrival) AND (finished OR landed_kl >= o.volume_kl)
                  AND as_of > o.starts_at - interval '24 hours') r
            WHERE {only}
            ON CONFLICT (terminal, arrival, ended_at) DO UPDATE
            SET vessel = excluded.vessel, starts_at = excluded.starts_at, volume_kl = excluded.volume_kl
            WHERE excluded.starts_at <= past_arrival.ended_at"""

    known = "r.as_of IS NOT NULL OR EXISTS (SELECT FROM ullage.revision_receipt p WHERE p.arrival = o.arrival)"
    reused = """o.starts_at < r.as_of AND EXISTS (SELECT FROM ullage.arrival n
                    WHERE (n.terminal, n.arrival) = (o.terminal, o.arrival) AND n.starts_at >= r.as_of)"""
    execute(f"""
        CREATE FUNCTION ullage.keep_past_arrivals() RETURNS trigger LANGUAGE plpgsql {_AS_OWNER} AS $$
        BEGIN
            IF TG_TABLE_NAME = 'terminal' THEN
                DELETE FROM ullage.past_arrival WHERE terminal = NEW.terminal;
                UPDATE ullage.past_arrival SET terminal = NEW.terminal WHERE terminal = OLD.terminal;
            ELSIF TG_OP = 'TRUNCATE' THEN {keep("ullage.arrival", known)};
            ELSIF TG_OP = 'DELETE' THEN {keep("gone", known)};
            ELSE {keep("gone", reused)};
            END IF;
            RETURN NULL;
        END $$
    """)
    execute("REVOKE ALL ON FUNCTION ullage.keep_past_arrivals FROM PUBLIC")
    for name, event in {
        "deleted": "AFTER DELETE ON ullage.arrival REFERENCING OLD TABLE AS gone",
        "reused": "AFTER UPDATE ON ullage.arrival REFERENCING OLD TABLE AS gone",
        "truncated": "BEFORE TRUNCATE ON ullage.arrival",
        "renamed": "AFTER UPDATE OF terminal ON ullage.terminal FOR EACH ROW WHEN (OLD.terminal <> NEW.terminal)",
    }.items():
        execute(f"CREATE TRIGGER past_{name} {event} EXECUTE FUNCTION ullage.keep_past_arrivals()")


def _call_course() -> None:
    """Each use of a key has the news and the rows from the end of the use before it to its own."""
    execute("""
        CREATE OR REPLACE VIEW ullage.call_course AS
        SELECT a.terminal, a.arrival, a.vessel, told.advised_at, a.starts_at AS arrived_at, flow.began_at,
               coalesce(report.as_of, flow.ends_at) AS finished_at,
               coalesce(told.advised_kl, a.volume_kl) AS advised_kl,
               coalesce(report.landed_kl, a.volume_kl) AS landed_kl, report.as_of IS NOT NULL AS reported,
               told.planned_end, told.wait_minutes AS planned_wait_minutes,
               report.as_of IS NOT NULL OR flow.is_past AS is_over, a.is_withdrawn
        FROM (
            SELECT terminal, arrival, vessel, starts_at, volume_kl, 'infinity'::timestamptz AS until,
                   false AS is_withdrawn FROM ullage.arrival
            UNION ALL SELECT terminal, arrival, vessel, starts_at, volume_kl, ended_at, true FROM ullage.past_arrival p
            WHERE NOT EXISTS (SELECT FROM ullage.arrival n
                    WHERE (n.terminal, n.arrival) = (p.terminal, p.arrival) AND n.starts_at < p.ended_at)
              AND (ended_at < 'infinity' OR NOT EXISTS (SELECT FROM ullage.past_arrival n
                    WHERE (n.terminal, n.arrival) = (p.terminal, p.arrival) AND n.ended_at < 'infinity'
                      AND n.ended_at > p.starts_at) AND NOT EXISTS (SELECT FROM ullage.entry e
                    WHERE e.terminal = p.terminal AND e.taken_back_at IS NULL AND e.changes @> jsonb_build_array(
                        jsonb_build_object('after', NULL, 'before', jsonb_build_object('arrival', p.arrival),
                                           'table', 'arrival'))))) a
        CROSS JOIN LATERAL (
            SELECT coalesce(max(ended_at), '-infinity') AS since FROM ullage.past_arrival p
            WHERE (p.terminal, p.arrival) = (a.terminal, a.arrival) AND ended_at <= a.starts_at
              AND ended_at < a.until) own
        LEFT JOIN LATERAL (
            SELECT as_of, landed_kl FROM ullage.arrival_state s
            WHERE s.terminal = a.terminal AND s.arrival = a.arrival AND (finished OR landed_kl >= a.volume_kl)
              AND as_of > own.since AND as_of <= a.until AND NOT EXISTS (SELECT FROM ullage.arrival_state later
                  WHERE later.terminal = s.terminal AND later.arrival = s.arrival AND later.as_of > s.as_of
                    AND later.as_of <= a.until
                    AND (later.landed_kl <> s.landed_kl OR NOT later.finished AND later.landed_kl < a.volume_kl))
            ORDER BY as_of LIMIT 1) report ON true
        LEFT JOIN LATERAL (
            SELECT min(r.starts_at) OVER () AS began_at, r.ends_at,
                   r.ends_at <= greatest(now(), day.replanned_from) AS is_past, day.closing
            FROM ullage.revision_receipt r JOIN ullage.revision day USING (run_id, plan_date)
            WHERE r.arrival = a.arrival AND r.plan_date >= a.starts_at::date - 14
              AND r.starts_at >= own.since AND r.starts_at < a.until AND day.is_current AND day.terminal = a.terminal
            ORDER BY r.ends_at DESC LIMIT 1) flow ON true
        LEFT JOIN LATERAL (
            SELECT c.* FROM ullage.night_call c JOIN ullage.night_plan n USING (plan_date, run_id)
            WHERE c.arrival = a.arrival AND c.plan_date >= a.starts_at::date - 14 AND n.terminal = a.terminal
              AND c.advised_at >= own.since AND c.advised_at < a.until
            ORDER BY c.plan_date LIMIT 1) told ON true
        WHERE report.as_of IS NOT NULL OR flow.ends_at > a.starts_at AND (flow.is_past OR NOT a.is_withdrawn)
          AND NOT flow.closing -> 'ships'
            @> jsonb_build_array(jsonb_build_object('arrival', jsonb_build_object('name', a.arrival)))
    """)
    execute("COMMENT ON COLUMN ullage.call_course.is_withdrawn IS 'Whether its row has gone, or is another call''s.'")
