"""What an unattended job needs: a record of every run and its inputs, a lock, and known time zones."""

from migrations.ddl import add_columns, create_table, create_view, execute

revision = "0002"
down_revision = "0001"

RUN = {
    "trigger": ("text NOT NULL DEFAULT 'manual'", "nightly or manual."),
    "error": ("text", "Why it failed, in one sentence."),
    "version": ("text", "The version of Ullage that ran."),
    "settings": ("jsonb", "The request and the settings that decide the plan. Volumes are in litres."),
    "capped": ("boolean NOT NULL DEFAULT false", "True if the wall-clock cap ended a search."),
}


def upgrade() -> None:
    add_columns("run", RUN)
    add_columns("run", {"question_digest": ("text", "A digest of its inputs, settings and version.")})
    execute("CREATE INDEX run_by_date ON ullage.run (terminal, first_date)")
    execute("CREATE INDEX run_by_end ON ullage.run (terminal, finished_at)")
    execute("""
        CREATE UNIQUE INDEX run_one_a_night ON ullage.run (terminal, first_date)
        WHERE trigger = 'nightly' AND outcome IN ('published', 'unchanged')
    """)
    create_table(
        "run_input",
        "What a run read, so that its plan can be reproduced.",
        {
            "run_id": ("bigint PRIMARY KEY REFERENCES ullage.run", "The run."),
            "snapshot": (
                "jsonb NOT NULL",
                "Its inputs. Volumes are litres; times are microseconds since 1970 UTC.",
            ),
        },
    )
    create_table(
        "run_lock",
        "One row a terminal. A run holds its lock from before it reads until it has published.",
        {
            "terminal": ("text PRIMARY KEY", "The terminal."),
            "run_id": ("bigint NOT NULL", "The last run that held the lock to its end."),
        },
    )
    _run_log()
    _known_time_zones()


def _run_log() -> None:
    # A live run holds an advisory lock on its number, which the server frees however the process dies.
    outcome = """
        CASE WHEN outcome = 'running' AND started_at < clock_timestamp() - interval '2 seconds' AND NOT EXISTS (
            SELECT FROM pg_locks
            WHERE locktype = 'advisory' AND classid = 1970039905 AND objid::bigint = run_id AND objsubid = 2
              AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))
        THEN 'interrupted' ELSE outcome END
    """
    create_view(
        "run_log",
        "Every run, with its outcome and its error.",
        {
            "terminal": ("terminal", "The terminal."),
            "first_date": ("first_date", "The first plan date asked for."),
            "run_id": ("run_id", "The run's number."),
            "days": ("days", "How many days were asked for."),
            "method": ("method", "The planner: best or paper."),
            "outcome": (outcome, "running, published, unchanged, skipped, failed or interrupted."),
            "started_at": ("started_at", "When it started."),
            "finished_at": ("finished_at", "When it ended; null if it is running or was killed."),
            **{column: (column, comment) for column, (_, comment) in RUN.items()},
        },
        "ullage.run",
    )


def _known_time_zones() -> None:
    # By statement, because listing the zones reads every one of their files.
    execute("""
        CREATE FUNCTION ullage.refuse_unknown_zone() RETURNS trigger LANGUAGE plpgsql
        SET search_path = pg_catalog, pg_temp AS $$
        DECLARE wrong record;
        BEGIN
            SELECT terminal, timezone INTO wrong FROM written
            WHERE timezone NOT IN (SELECT name FROM pg_timezone_names WHERE name !~ '^(posix|right|localtime)');
            IF FOUND THEN
                RAISE check_violation USING MESSAGE = format(
                    'terminal %s has the unknown time zone %L', wrong.terminal, wrong.timezone);
            END IF;
            RETURN NULL;
        END $$
    """)
    for event in ("insert", "update"):
        execute(f"""
            CREATE TRIGGER known_zone_on_{event} AFTER {event} ON ullage.terminal
            REFERENCING NEW TABLE AS written FOR EACH STATEMENT EXECUTE FUNCTION ullage.refuse_unknown_zone()
        """)
