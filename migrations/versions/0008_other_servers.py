"""A published plan cannot be hidden or added to by the job's role, and a standby does not call live runs dead."""

from migrations.ddl import execute

revision = "0008"
down_revision = "0007"

_PARTS = ("receipt", "dispatch", "valve", "tank", "alert", "reason")


def upgrade() -> None:
    _supersede()
    _seal()
    # A standby cannot see the advisory lock that a live run holds.
    execute("""
        CREATE OR REPLACE VIEW ullage.run_log AS
        SELECT terminal, first_date, run_id, days, method,
            CASE WHEN outcome <> 'running' OR started_at >= clock_timestamp() - interval '2 seconds' THEN outcome
                WHEN pg_is_in_recovery() AND started_at >= clock_timestamp() - interval '1 day' THEN outcome
                WHEN EXISTS (
                    SELECT FROM pg_locks
                    WHERE locktype = 'advisory' AND classid = 1970039905 AND objid::bigint = run_id AND objsubid = 2
                      AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))
                THEN outcome ELSE 'interrupted' END AS outcome,
            started_at, finished_at, trigger, error, version, settings, capped
        FROM ullage.run
    """)


def _supersede() -> None:
    """With the owner's rights, so that the job needs none to alter a revision."""
    execute("""
        CREATE FUNCTION ullage.supersede() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
        SET search_path = pg_catalog, pg_temp AS $$
        BEGIN
            UPDATE ullage.revision SET is_current = false
            WHERE is_current AND terminal = NEW.terminal AND plan_date = NEW.plan_date AND revision < NEW.revision;
            RETURN NEW;
        END $$
    """)
    execute("REVOKE ALL ON FUNCTION ullage.supersede FROM PUBLIC")
    execute("""
        CREATE TRIGGER supersede BEFORE INSERT ON ullage.revision
        FOR EACH ROW WHEN (NEW.is_current) EXECUTE FUNCTION ullage.supersede()
    """)


def _seal() -> None:
    """A role that may delete the rows is not held to it."""
    execute("""
        CREATE FUNCTION ullage.refuse_ended_run() RETURNS trigger LANGUAGE plpgsql
        SET search_path = pg_catalog, pg_temp AS $$
        BEGIN
            IF NOT has_table_privilege(TG_RELID, 'DELETE')
                AND NOT EXISTS (SELECT FROM ullage.run WHERE run_id = NEW.run_id AND outcome = 'running')
            THEN
                RAISE insufficient_privilege USING MESSAGE = format('run %s has ended', NEW.run_id);
            END IF;
            RETURN NEW;
        END $$
    """)
    events = ["UPDATE ON ullage.run", "INSERT ON ullage.revision", *(f"INSERT ON ullage.revision_{p}" for p in _PARTS)]
    for event in events:
        execute(f"CREATE TRIGGER sealed BEFORE {event} FOR EACH ROW EXECUTE FUNCTION ullage.refuse_ended_run()")
