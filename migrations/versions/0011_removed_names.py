"""A terminal may be given the name of one that was removed, whose plans and runs are then kept under another."""

from migrations.ddl import execute

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    execute("""
        CREATE FUNCTION ullage.make_way_for_name() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
        SET search_path = pg_catalog, pg_temp AS $$
        DECLARE
            last_run bigint := (SELECT max(run_id) FROM ullage.run WHERE terminal = NEW.terminal);
            retired text := format('%s (removed, last run %s)', NEW.terminal, last_run);
        BEGIN
            DELETE FROM ullage.run_lock WHERE terminal = NEW.terminal;
            UPDATE ullage.run_input SET snapshot = jsonb_set(snapshot, '{terminal,name}', to_jsonb(retired))
            WHERE run_id IN (SELECT run_id FROM ullage.run WHERE terminal = NEW.terminal);
            UPDATE ullage.revision SET terminal = retired WHERE terminal = NEW.terminal;
            UPDATE ullage.run SET terminal = retired WHERE terminal = NEW.terminal;
            RETURN NULL;
        END $$
    """)
    execute("REVOKE ALL ON FUNCTION ullage.make_way_for_name FROM PUBLIC")
    # Triggers fire in the order of their names, so this comes before `renamed`.
    execute("""
        CREATE TRIGGER makes_way AFTER UPDATE OF terminal ON ullage.terminal
        FOR EACH ROW WHEN (OLD.terminal <> NEW.terminal) EXECUTE FUNCTION ullage.make_way_for_name()
    """)
