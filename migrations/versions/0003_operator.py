"""What an operator adds to a plan and reads from it: outages, pins, valve tags and reasons."""

from migrations.ddl import (
    add_columns,
    create_plan_part,
    create_plan_view,
    create_table,
    execute,
    index_windows,
    meets_the_day,
    name_column,
    time_column,
)

revision = "0003"
down_revision = "0002"

TERMINAL = {"terminal": ("text NOT NULL REFERENCES ullage.terminal ON UPDATE CASCADE", "The terminal.")}
OF_BERTH = "FOREIGN KEY (terminal, berth) REFERENCES ullage.berth ON UPDATE CASCADE"


def upgrade() -> None:
    _inputs()
    _known_groups()
    _day_inputs()
    tags = {"valve_tags": ("text[] NOT NULL DEFAULT '{}'", "The real valves of the connection, from valve_tag.")}
    add_columns("revision_valve", tags)
    create_plan_view(
        "valve",
        "A valve step in the current plans. Work them in the order of step: close comes before open.",
        {
            "step": ("", "The step's place in its day, from 1."),
            "due_at": ("", "When it must have been done."),
            "action": ("", "open or close."),
            "berth": ("", "The berth of the connection."),
            "tank_group": ("", "The group of the connection."),
            "reason": ("", "setup, between_ships or mid_unloading."),
            **tags,
        },
    )
    create_plan_part(
        "reason",
        "Why each change, wait and shortfall is in the current plans.",
        {
            "kind": ("text NOT NULL", "change, wait or shortfall."),
            "subject": ("text NOT NULL", "The arrival or the delivery."),
            "starts_at": ("timestamptz NOT NULL", "When it begins. For a change, its valve steps' due_at."),
            "ends_at": ("timestamptz NOT NULL", "When it ends. A change ends when it begins."),
            "reason": ("text NOT NULL", "The reason in plain words."),
        },
    )


def _inputs() -> None:
    create_table(
        "outage",
        "Input: a berth, a tank or a tank group is out of service.",
        {
            **TERMINAL,
            **name_column("outage", "The outage's key."),
            "berth": ("text", "The berth that is out, or null."),
            "tank": ("text", "The tank that is out, or null."),
            "tank_group": ("text", "The group that is out, or null."),
            **time_column("starts_at", "When it goes out of service."),
            **time_column("ends_at", "When it is back in service."),
            "note": ("text", "Why, for people to read."),
        },
        "PRIMARY KEY (terminal, outage)",
        OF_BERTH,
        "FOREIGN KEY (terminal, tank) REFERENCES ullage.tank ON UPDATE CASCADE",
        "CONSTRAINT names_one_berth_tank_or_group CHECK (num_nonnulls(berth, tank, tank_group) = 1)",
        "CONSTRAINT ends_after_it_starts CHECK (ends_at > starts_at)",
    )
    index_windows("outage")
    create_table(
        "pin",
        "Input: an arrival must use this berth, this group, or both. It goes when its arrival does.",
        {
            "terminal": ("text NOT NULL", "The terminal."),
            "arrival": ("text NOT NULL", "The arrival."),
            "berth": ("text", "The berth that it must use, or null."),
            "tank_group": ("text", "The group that it must feed, or null."),
        },
        "PRIMARY KEY (terminal, arrival)",
        "FOREIGN KEY (terminal, arrival) REFERENCES ullage.arrival ON UPDATE CASCADE ON DELETE CASCADE",
        OF_BERTH,
        "CONSTRAINT names_a_berth_or_a_group CHECK (num_nonnulls(berth, tank_group) > 0)",
    )
    create_table(
        "valve_tag",
        "Input: one of the real valves that connect a berth to a tank group.",
        {
            **TERMINAL,
            "berth": ("text NOT NULL", "The berth."),
            **name_column("tank_group", "The group."),
            **name_column("tag", "The valve's tag."),
            "position": ("integer NOT NULL DEFAULT 0", "Orders a connection's tags; ties go by tag."),
        },
        "PRIMARY KEY (terminal, berth, tank_group, tag)",
        OF_BERTH,
    )


def _known_groups() -> None:
    # A group has no table for a foreign key to refer to, and a misspelt one would silently do nothing.
    execute("""
        CREATE FUNCTION ullage.refuse_unknown_group() RETURNS trigger LANGUAGE plpgsql
        SET search_path = pg_catalog, pg_temp AS $$
        BEGIN
            IF NOT EXISTS (SELECT FROM ullage.tank WHERE terminal = NEW.terminal AND tank_group = NEW.tank_group) THEN
                RAISE foreign_key_violation USING MESSAGE = format(
                    'terminal %s has no tank group %L', NEW.terminal, NEW.tank_group);
            END IF;
            RETURN NEW;
        END $$
    """)
    for table in ("outage", "valve_tag"):
        execute(f"""
            CREATE TRIGGER known_group AFTER INSERT OR UPDATE OF tank_group ON ullage.{table}
            FOR EACH ROW WHEN (NEW.tank_group IS NOT NULL) EXECUTE FUNCTION ullage.refuse_unknown_group()
        """)


def _day_inputs() -> None:
    # An index scan with no lower bound reads a whole page of old readings, so recent ones are tried first.
    latest = """(SELECT jsonb_build_array(as_of, volume_kl, phase, since) FROM ullage.tank_state s
                 WHERE s.terminal = name AND s.tank = t.tank AND as_of <= starts {}
                 ORDER BY as_of DESC LIMIT 1)"""
    reading = f"""coalesce({latest.format("AND as_of > starts - interval '8 days'")}, {latest.format("")})"""
    # With no outage, pin or tag the digest is the one before, so an upgrade makes no plan stale.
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
             FROM ullage.valve_tag WHERE terminal = name)
        ), 'UTF8')), 'hex'); END $$
    """)
