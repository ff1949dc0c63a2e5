"""A plan keeps what the shift was told and what it expects to hear. Only news that disagrees makes it stale."""

from migrations._views import replace_plan_day
from migrations.ddl import add_columns, execute, meets_the_day

revision = "0010"
down_revision = "0009"

_SETTINGS = "SET search_path = pg_catalog, pg_temp SET timezone = 'UTC' SET jit = off"
_INPUTS = "terminal berth tank tank_state arrival delivery outage pin valve_tag arrival_state berth_link"


def upgrade() -> None:
    add_columns(
        "revision",
        {
            "basis": ("jsonb", "The tanks that it holds out, and the instructions from before replanned_from."),
            "course": ("jsonb", "What it expects readings and reports to say. Null before release 0.3.0."),
            "heard_from": ("timestamptz", "Where the history behind it begins; null if it follows the day before."),
        },
    )
    _day_orders()
    _misfits()
    _hold_inputs()
    _is_stale()
    replace_plan_day(
        {"wait_lower_bound": "Proven: from this opening state, no plan waits fewer minutes. 0 if nothing is."},
        stale=(
            "ullage.is_stale(run_id, plan_date, ends_at)",
            "True once the day's inputs, or the close of the day before, are not those planned on, "
            "or a reading or a report disagrees with the plan.",
        ),
    )


def _day_orders() -> None:
    """Whole rows less their nulls, so that a new optional column counts as soon as it is filled, and not before."""

    def rows(table: str, where: str = "true", less: str = "") -> str:
        row = f"jsonb_strip_nulls(to_jsonb(x)) - '{{terminal{less}}}'::text[]"
        return f"""(SELECT jsonb_agg(each ORDER BY each::text COLLATE "C")
                    FROM (SELECT {row} AS each FROM ullage.{table} x WHERE terminal = name AND {where}) rows)"""

    execute(f"""
        CREATE FUNCTION ullage.day_orders(name text, starts timestamptz, ends timestamptz, carried text[])
        RETURNS text LANGUAGE plpgsql STABLE {_SETTINGS} AS $$
        DECLARE ships text[] := carried || ARRAY(
            SELECT arrival FROM ullage.arrival WHERE terminal = name AND {meets_the_day("arrival")});
        BEGIN RETURN encode(sha256(convert_to(jsonb_build_array(
            (SELECT jsonb_build_array(timezone, day_starts_at, settle_full_hours::numeric(12, 6),
                                      settle_empty_hours::numeric(12, 6), nullif(change_minutes, 0))
             FROM ullage.terminal WHERE terminal = name),
            {", ".join(rows(table) for table in ("berth", "berth_link", "tank", "valve_tag"))},
            {", ".join(rows(table, "arrival = ANY (ships)") for table in ("arrival", "pin"))},
            {rows("delivery", meets_the_day("delivery"))},
            {rows("outage", meets_the_day("outage"), ",outage,note")},
            (SELECT jsonb_agg(tank ORDER BY tank COLLATE "C") FROM ullage.relabelled(name))
        )::text, 'UTF8')), 'hex'); END $$
    """)
    execute("COMMENT ON FUNCTION ullage.day_orders IS 'A digest of one day''s inputs, less readings and reports.'")


def _misfits() -> None:
    """A course is in litres and microseconds. The news of each day since the history is held against that day's."""
    stretch = (
        'name text, start bigint, "end" bigint, first bigint, last bigint, slack bigint, '
        "phase text, since bigint, berth text, tank text"
    )
    expected = 's.first + (s.last - s.first)::numeric * (n.at - s.start) / greatest(1, s."end" - s.start)'
    near = 'n.at BETWEEN s.start - coalesce(s.slack, 0) AND s."end" + coalesce(s.slack, 0)'
    newest = """(SELECT * FROM ullage.tank_state s WHERE s.terminal = t.terminal AND s.tank = t.tank
                 AND s.as_of < until AND s.as_of {} until - interval '8 days' ORDER BY s.as_of DESC LIMIT 1)"""

    def micros(moment: str) -> str:
        return f"(extract(epoch FROM {moment}) * 1000000)::bigint"

    def stretches(key: str, news: str) -> str:
        return f"""SELECT d.plan_date, (d.course -> 'tolerance')::bigint AS tolerance, s.*
                   FROM day d, jsonb_to_recordset(d.course -> '{key}') s({stretch})
                   WHERE d.plan_date IN (SELECT plan_date FROM {news})"""

    execute(f"""
        CREATE FUNCTION ullage.misfits(of_terminal text, on_date date, until timestamptz)
        RETURNS TABLE (kind text, subject text, heard_at timestamptz, given_kl numeric, expected_kl numeric)
        LANGUAGE plpgsql STABLE {_SETTINGS} SET plan_cache_mode = force_generic_plan AS $$
        DECLARE head record;
        BEGIN
            SELECT plan_date, heard_from, course -> 'tolerance' AS tolerance,
                   course -> 'readings' AS readings, course -> 'reports' AS reports INTO head
            FROM ullage.revision WHERE is_current AND terminal = of_terminal AND heard_from IS NOT NULL
              AND plan_date <= on_date ORDER BY plan_date DESC LIMIT 1;
            RETURN QUERY WITH day AS MATERIALIZED (
                SELECT plan_date, course, ends_at,
                       CASE WHEN plan_date = head.plan_date THEN '-infinity' ELSE starts_at END AS starts_at
                FROM ullage.revision
                WHERE is_current AND terminal = of_terminal AND plan_date BETWEEN head.plan_date AND on_date
            ), seen_reading AS MATERIALIZED (
                SELECT * FROM jsonb_to_recordset(head.readings)
                    s(tank text, at bigint, level bigint, phase text, since bigint)
            ), seen_report AS MATERIALIZED (
                SELECT * FROM jsonb_to_recordset(head.reports)
                    s(arrival text, at bigint, landed bigint, berth text, tank text, finished boolean)
            ), reading AS MATERIALIZED (
                SELECT d.plan_date, r.tank, r.as_of, r.volume_kl, r.phase, n.at, n.since, (3600000000 * CASE r.phase
                    WHEN 'full' THEN x.settle_full_hours WHEN 'empty' THEN x.settle_empty_hours END)::bigint AS settle
                FROM ullage.terminal x JOIN ullage.tank t USING (terminal),
                    LATERAL ({newest.format(">")} UNION ALL {newest.format("<=")} LIMIT 1) r,
                    LATERAL (SELECT {micros("r.as_of")} AS at, {micros("r.since")} AS since) n, day d
                WHERE x.terminal = of_terminal AND r.as_of > d.starts_at AND r.as_of <= d.ends_at AND NOT EXISTS (
                    SELECT FROM seen_reading s WHERE (s.tank, s.at, s.level) = (r.tank, n.at, r.volume_kl * 1000)
                      AND (s.phase, s.since) IS NOT DISTINCT FROM (r.phase, n.since))
            ), report AS MATERIALIZED (
                SELECT d.plan_date, r.arrival, r.as_of, r.landed_kl, r.finished, n.at,
                       nullif(r.berth, '') AS berth, nullif(r.tank, '') AS tank
                FROM ullage.arrival_state r, LATERAL (SELECT {micros("r.as_of")} AS at) n, day d
                WHERE r.terminal = of_terminal AND r.as_of >= head.heard_from AND r.as_of < until
                  AND r.as_of > d.starts_at AND r.as_of <= d.ends_at AND NOT EXISTS (
                    SELECT FROM seen_report s WHERE (s.arrival, s.at, s.landed) = (r.arrival, n.at, r.landed_kl * 1000)
                      AND (s.berth, s.tank, coalesce(s.finished, false))
                          IS NOT DISTINCT FROM (nullif(r.berth, ''), nullif(r.tank, ''), r.finished))
            ), of_tank AS MATERIALIZED ({stretches("tanks", "reading")}
            ), of_ship AS MATERIALIZED ({stretches("ships", "report")}
            )
            SELECT 'reading', n.tank, n.as_of, n.volume_kl, round(min(e.litres) / 1000, 3)
            FROM reading n LEFT JOIN of_tank s ON s.plan_date = n.plan_date AND s.name = n.tank,
                LATERAL (SELECT CASE WHEN n.at BETWEEN s.start AND s."end" THEN {expected} END AS litres) e
            GROUP BY n.tank, n.as_of, n.volume_kl
            HAVING (bool_or(abs(e.litres - n.volume_kl * 1000) <= s.tolerance) AND bool_or(
                n.phase IS NULL OR s.phase = n.phase AND {near} AND (n.since IS NULL OR n.settle IS NULL
                    OR abs(n.since - s.since) <= s.slack OR greatest(n.since, s.since) + n.settle <= n.at))) IS NOT TRUE
            UNION ALL
            SELECT 'report', n.arrival, n.as_of, n.landed_kl, round(e.litres / 1000, 3)
            FROM report n LEFT JOIN ullage.arrival a ON a.terminal = of_terminal AND a.arrival = n.arrival,
                LATERAL (SELECT 1000 * coalesce((
                    SELECT landed_kl FROM ullage.arrival_state f
                    WHERE f.terminal = of_terminal AND f.arrival = n.arrival AND f.finished AND f.as_of < n.as_of
                    ORDER BY f.as_of LIMIT 1), a.volume_kl) AS litres) cargo,
                LATERAL (SELECT min({expected}) FILTER (WHERE n.at BETWEEN s.start AND s."end") AS litres,
                                bool_or(s.berth = n.berth) AS is_at_berth,
                                bool_or(s.tank = n.tank AND {near}) AS is_in_tank
                         FROM of_ship s WHERE s.plan_date = n.plan_date AND s.name = n.arrival) own,
                LATERAL (SELECT coalesce(own.litres, cargo.litres * (a.starts_at < n.as_of)::integer) AS litres,
                                own.litres IS NULL AND a.starts_at < n.as_of AS is_gone) e
            WHERE (abs(e.litres - n.landed_kl * 1000) <= head.tolerance::bigint
                AND (NOT n.finished OR cargo.litres - e.litres <= head.tolerance::bigint)
                AND (e.is_gone OR (n.berth IS NULL OR own.is_at_berth) AND (n.tank IS NULL OR own.is_in_tank))
            ) IS NOT TRUE
            UNION ALL
            SELECT 'report', s.arrival, to_timestamp(max(s.at) / 1e6), NULL, NULL FROM seen_report s
            GROUP BY s.arrival HAVING max(s.at) > coalesce((
                SELECT {micros("max(as_of)")} FROM ullage.arrival_state r
                WHERE r.terminal = of_terminal AND r.arrival = s.arrival), 0);
        END $$
    """)
    execute(
        "COMMENT ON FUNCTION ullage.misfits IS 'Each tank''s newest reading before that time, and each report, that "
        "disagrees with the plan of that date. A report with no volume has been deleted since the plan took it in.'"
    )


def _hold_inputs() -> None:
    """All of them or none, so a feeder that has truncated one table never waits for a reader at the next."""
    execute(f"""
        CREATE FUNCTION ullage.hold_inputs() RETURNS void LANGUAGE plpgsql
        SET search_path = pg_catalog, pg_temp AS $$
        DECLARE
            patience interval := nullif(current_setting('lock_timeout'), '0');
            began timestamptz := clock_timestamp();
        BEGIN
            LOOP
                BEGIN
                    LOCK TABLE {", ".join(f"ullage.{name}" for name in _INPUTS.split())} IN ACCESS SHARE MODE NOWAIT;
                    RETURN;
                EXCEPTION WHEN lock_not_available THEN
                    IF clock_timestamp() > began + patience THEN RAISE; END IF;
                    PERFORM pg_sleep(0.05);
                END;
            END LOOP;
        END $$
    """)
    execute("COMMENT ON FUNCTION ullage.hold_inputs IS 'Waits, holding nothing, for a feeder that reloads.'")


def _is_stale() -> None:
    """With the owner's rights, so that a role that may read only the views still sees `stale`."""
    execute(f"""
        CREATE FUNCTION ullage.is_stale(of_run bigint, on_date date, until timestamptz)
        RETURNS boolean LANGUAGE plpgsql STABLE SECURITY DEFINER {_SETTINGS} AS $$
        DECLARE day record;
        BEGIN
            PERFORM ullage.hold_inputs();
            SELECT terminal, coalesce(replanned_from, starts_at) AS starts_at, ends_at, carried_in, inputs_digest,
                   follows_digest, course IS NOT NULL AS has_course INTO day
            FROM ullage.revision WHERE run_id = of_run AND plan_date = on_date;
            IF EXISTS (SELECT FROM ullage.revision WHERE is_current AND terminal = day.terminal
                       AND plan_date = on_date - 1 AND closing_digest <> day.follows_digest) THEN
                RETURN true;
            ELSIF NOT day.has_course THEN
                RETURN day.inputs_digest <> ullage.day_inputs(day.terminal, day.starts_at, day.ends_at, day.carried_in);
            ELSIF day.inputs_digest <> ullage.day_orders(day.terminal, day.starts_at, day.ends_at, day.carried_in) THEN
                RETURN true;
            END IF;
            RETURN EXISTS (SELECT FROM ullage.misfits(day.terminal, on_date, least(until, day.ends_at)));
        END $$
    """)
    execute("COMMENT ON FUNCTION ullage.is_stale IS 'What plan_day.stale shows, by the news from before that time.'")
