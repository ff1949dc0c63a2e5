"""The digest of a day's inputs and the view `plan_day`, which later revisions extend."""

from collections.abc import Mapping

from migrations.ddl import create_view, execute, meets_the_day

REPLANNED_FROM = "The instant from which the day was planned again; null for a day planned whole."


def replace_day_inputs(*further: str) -> None:
    """Each further query must give null while its inputs are not used, so that an upgrade makes no plan stale."""
    latest = """(SELECT jsonb_build_array(as_of, volume_kl, phase, since) FROM ullage.tank_state s
                 WHERE s.terminal = name AND s.tank = t.tank AND as_of <= starts {}
                 ORDER BY as_of DESC LIMIT 1)"""
    reading = f"""coalesce({latest.format("AND as_of > starts - interval '8 days'")}, {latest.format("")})"""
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
            {"".join(f", ({query})" for query in further)}
        ), 'UTF8')), 'hex'); END $$
    """)


def replace_plan_day(further: Mapping[str, str] | None = None, stale: tuple[str, str] | None = None) -> None:
    """`further` are columns of `revision`, with their comments. `stale` is another expression and comment for that."""
    by_digest = """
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
        "replanned_from": REPLANNED_FROM,
        **(further or {}),
    }
    create_view(
        "plan_day",
        "The current plan of each terminal and date.",
        {column: (column, comment) for column, comment in comments.items()}
        | {"stale": stale or (by_digest, comments["stale"])},
        "ullage.revision day WHERE is_current",
    )
