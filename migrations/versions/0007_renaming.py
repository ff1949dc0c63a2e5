"""A terminal that is renamed keeps its plans and its record of runs."""

from migrations.ddl import execute

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    # The owner's rights let a feeder rename a terminal, though it may write no plan.
    execute("""
        CREATE FUNCTION ullage.carry_plans_over() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
        SET search_path = pg_catalog, pg_temp AS $$
        BEGIN
            DELETE FROM ullage.run_lock WHERE terminal = OLD.terminal;
            UPDATE ullage.run_input SET snapshot = jsonb_set(snapshot, '{terminal,name}', to_jsonb(NEW.terminal))
            WHERE run_id IN (SELECT run_id FROM ullage.run WHERE terminal = OLD.terminal);
            UPDATE ullage.revision SET terminal = NEW.terminal WHERE terminal = OLD.terminal;
            UPDATE ullage.run SET terminal = NEW.terminal WHERE terminal = OLD.terminal;
            RETURN NULL;
        END $$
    """)
    execute("REVOKE ALL ON FUNCTION ullage.carry_plans_over FROM PUBLIC")
    execute("""
        CREATE TRIGGER renamed AFTER UPDATE OF terminal ON ullage.terminal
        FOR EACH ROW WHEN (OLD.terminal <> NEW.terminal) EXECUTE FUNCTION ullage.carry_plans_over()
    """)
