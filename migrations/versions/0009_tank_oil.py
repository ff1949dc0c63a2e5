"""Oil does not change product by an edit: what each tank holds is remembered apart from what it is listed as."""

from migrations.ddl import create_table, execute

revision = "0009"
down_revision = "0008"

_AS_OWNER = "SECURITY DEFINER SET search_path = pg_catalog, pg_temp"
_IS_EMPTY = "(s.phase = 'empty' OR s.phase IS NULL) AND s.volume_kl <= t.heel_kl + t.capacity_kl / 100"
_NEWEST = """FROM ullage.tank_state s JOIN ullage.tank t USING (terminal, tank)
             WHERE s.terminal = {0}.terminal AND s.tank = {0}.tank ORDER BY as_of DESC LIMIT 1"""


def upgrade() -> None:
    # No key refers to the tank, so a feeder that deletes and reloads its tanks does not wipe the memory.
    create_table(
        "tank_oil",
        "The product of the oil in each tank, which an edit of tank.product does not change by itself.",
        {
            "terminal": ("text NOT NULL", "The terminal."),
            "tank": ("text NOT NULL", "The tank."),
            "holds": ("text", "The product that it held when that was last known."),
            "listed_as": ("text", "Its tank.product."),
            "gauged_at": ("timestamptz", "An empty reading after this time shows that the old oil is gone."),
            "confirmed": ("boolean NOT NULL DEFAULT false", "True once a person has said that it holds that."),
        },
        "PRIMARY KEY (terminal, tank)",
    )
    execute("INSERT INTO ullage.tank_oil SELECT terminal, tank, product, product FROM ullage.tank")
    execute(f"""
        CREATE FUNCTION ullage.relabelled(name text) RETURNS TABLE (tank text, holds text) LANGUAGE plpgsql STABLE
        SET search_path = pg_catalog, pg_temp AS $$
        BEGIN
            RETURN QUERY SELECT o.tank, o.holds FROM ullage.tank_oil o JOIN ullage.tank t USING (terminal, tank)
            WHERE o.terminal = name AND o.holds IS DISTINCT FROM o.listed_as AND NOT o.confirmed AND NOT EXISTS (
                SELECT FROM ullage.tank_state s WHERE s.terminal = name AND s.tank = o.tank
                  AND s.as_of > coalesce(o.gauged_at, '-infinity') AND {_IS_EMPTY});
        END $$
    """)
    execute("COMMENT ON FUNCTION ullage.relabelled IS 'The tanks that may hold another product than is listed.'")
    execute(f"""
        CREATE FUNCTION ullage.forget_oil(name text) RETURNS void LANGUAGE sql {_AS_OWNER} AS $$
            DELETE FROM ullage.tank_oil o WHERE terminal = name
              AND NOT EXISTS (SELECT FROM ullage.tank t WHERE t.terminal = name AND t.tank = o.tank)
        $$
    """)
    execute("COMMENT ON FUNCTION ullage.forget_oil IS 'Forgets what the tanks that have been removed held.'")
    execute("REVOKE ALL ON FUNCTION ullage.forget_oil FROM PUBLIC")
    _accept_respellings()
    _follow_tanks()


def _accept_respellings() -> None:
    """A name is respelled if its tanks, and no others, now have the new one, and no open order has the old."""
    still_used = """EXISTS (SELECT FROM ullage.{} x
                            WHERE x.terminal = o.terminal AND x.product = o.holds AND x.ends_at > now())"""
    execute(f"""
        CREATE FUNCTION ullage.accept_respellings() RETURNS trigger LANGUAGE plpgsql {_AS_OWNER} AS $$
        BEGIN
            UPDATE ullage.tank_oil o SET holds = listed_as WHERE holds IS DISTINCT FROM listed_as AND NOT EXISTS (
                    SELECT FROM ullage.tank_oil other WHERE other.terminal = o.terminal AND (
                        other.holds = o.holds AND other.listed_as IS DISTINCT FROM o.listed_as AND (
                            other.listed_as = o.holds OR other.tank IN (SELECT tank FROM ullage.relabelled(o.terminal)))
                        OR other.holds IS DISTINCT FROM o.holds AND (other.listed_as IS NOT DISTINCT FROM o.listed_as
                                                                     OR other.holds IS NOT DISTINCT FROM o.listed_as)))
                AND NOT {still_used.format("arrival")} AND NOT {still_used.format("delivery")};
            RETURN NULL;
        END $$
    """)
    execute("REVOKE ALL ON FUNCTION ullage.accept_respellings FROM PUBLIC")
    execute("CREATE INDEX tank_oil_in_doubt ON ullage.tank_oil (terminal) WHERE holds IS DISTINCT FROM listed_as")
    # A statement's triggers fire after those of its rows.
    for table, events in (("tank", "INSERT OR UPDATE"), ("arrival", "UPDATE"), ("delivery", "UPDATE")):
        execute(f"""
            CREATE TRIGGER respelled AFTER {events} OF product ON ullage.{table}
            FOR EACH STATEMENT EXECUTE FUNCTION ullage.accept_respellings()
        """)


def _follow_tanks() -> None:
    """A tank is free at once if it had no product, or was last gauged empty and has had no oil since.

    One that is free keeps its old product on record while it stays empty, as it may be the first of a respelling.
    """
    execute(f"""
        CREATE FUNCTION ullage.follow_tank() RETURNS trigger LANGUAGE plpgsql {_AS_OWNER} AS $$
        DECLARE
            newest timestamptz;
            is_empty boolean;
        BEGIN
            IF TG_OP = 'UPDATE' AND (OLD.terminal, OLD.tank) <> (NEW.terminal, NEW.tank) THEN
                DELETE FROM ullage.tank_oil WHERE terminal = NEW.terminal AND tank = NEW.tank;
                UPDATE ullage.tank_oil SET terminal = NEW.terminal, tank = NEW.tank
                WHERE terminal = OLD.terminal AND tank = OLD.tank;
            END IF;
            INSERT INTO ullage.tank_oil VALUES (NEW.terminal, NEW.tank, NEW.product, NEW.product)
            ON CONFLICT DO NOTHING;
            IF NOT EXISTS (SELECT FROM ullage.tank_oil WHERE terminal = NEW.terminal AND tank = NEW.tank
                                                         AND listed_as IS DISTINCT FROM NEW.product) THEN
                RETURN NULL;
            END IF;
            UPDATE ullage.tank_oil o SET holds = listed_as
            WHERE terminal = NEW.terminal AND holds IS DISTINCT FROM listed_as
              AND tank NOT IN (SELECT tank FROM ullage.relabelled(NEW.terminal))
              AND (tank = NEW.tank OR (SELECT {_IS_EMPTY} {_NEWEST.format("o")}) IS NOT TRUE);
            SELECT as_of, {_IS_EMPTY} INTO newest, is_empty {_NEWEST.format("NEW")};
            is_empty := is_empty AND NOT EXISTS (
                SELECT FROM ullage.plan_receipt WHERE terminal = NEW.terminal AND tank = NEW.tank
                  AND plan_date >= newest::date - 2 AND ends_at > newest AND starts_at < now()
                UNION ALL SELECT FROM ullage.arrival_state
                WHERE terminal = NEW.terminal AND tank = NEW.tank AND as_of > newest);
            UPDATE ullage.tank_oil SET listed_as = NEW.product, holds = coalesce(holds, NEW.product), confirmed = false,
                gauged_at = CASE WHEN is_empty THEN newest - interval '1 microsecond' ELSE newest END
            WHERE terminal = NEW.terminal AND tank = NEW.tank;
            RETURN NULL;
        END $$
    """)
    execute("REVOKE ALL ON FUNCTION ullage.follow_tank FROM PUBLIC")
    execute("""
        CREATE TRIGGER listed AFTER INSERT OR UPDATE OF terminal, tank, product ON ullage.tank
        FOR EACH ROW EXECUTE FUNCTION ullage.follow_tank()
    """)
