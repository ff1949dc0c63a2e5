"""Oil moves every way: loading ships, pipeline batches, transfers, and outages that need an empty tank."""

from migrations.ddl import (
    Columns,
    add_columns,
    amend_function,
    create_plan_part,
    create_table,
    create_view,
    execute,
    index_windows,
    meets_the_day,
    name_column,
    time_column,
    volume_column,
)

revision = "0018"
down_revision = "0017"

_KEY = {
    "terminal": ("day.terminal", "The terminal."),
    "plan_date": ("plan_date", "The plan date, in the terminal's zone."),
    "run_id": ("run_id", "The run that published this revision."),
}
_FLOW = {"starts_at": "When it begins.", "ends_at": "When it ends.", "volume_kl": "What it moves."}
_REFUSED = "Oil that batches and transfers could not move, for lack of an open tank or of room."


def upgrade() -> None:
    operation = "CONSTRAINT operation_is_known CHECK (operation IN ('discharge', 'load'))"
    add_columns("arrival", {"operation": (f"text NOT NULL DEFAULT 'discharge' {operation}", "discharge or load.")})
    of_a_tank = (
        "CONSTRAINT needs_empty_is_for_a_tank_that_is_out CHECK (NOT needs_empty OR berth IS NULL AND stops = 'all')"
    )
    empty = f"boolean NOT NULL DEFAULT false {of_a_tank}", "Whether its tanks must be at their heels when it begins."
    add_columns("outage", {"needs_empty": empty})
    _orders()
    _pipelines()
    _plans()
    _staleness()


def _orders() -> None:
    def create(name: str, comment: str, own: Columns, *constraints: str) -> None:
        window = {**time_column("starts_at", "Its window's start."), **time_column("ends_at", "Its window's end.")}
        create_table(
            name,
            f"Input: {comment}",
            {"terminal": ("text NOT NULL", "The terminal."), **name_column(name, "Its key."), **own, **window}
            | dict(volume_column("volume_kl", "It flows at this over its window.")),
            f"PRIMARY KEY (terminal, {name})",
            "CONSTRAINT ends_after_it_starts CHECK (ends_at > starts_at)",
            *constraints,
        )
        index_windows(name)

    follows = "FOREIGN KEY (terminal) REFERENCES ullage.terminal ON UPDATE CASCADE"
    create("batch", "oil that comes in by pipeline.", name_column("pipeline", "It counts as a berth."), follows)
    product = "text CONSTRAINT product_is_not_blank CHECK (btrim(product) <> '')"
    add_columns("batch", {"product": (product, "As the tanks spell it.")})
    create(
        "transfer",
        "oil that is moved between two tanks of one product.",
        {**name_column("from_tank", "Its source."), **name_column("to_tank", "Its target.")},
        "CONSTRAINT is_between_two_tanks CHECK (from_tank <> to_tank)",
        *(f"FOREIGN KEY (terminal, {end}_tank) REFERENCES ullage.tank ON UPDATE CASCADE" for end in ("from", "to")),
    )


def _pipelines() -> None:
    """A pipeline gets a row in `berth`, so that links, outages and valve tags can refer to it."""
    add_columns("berth", {"is_pipeline": ("boolean", "It takes batches and no ships. A first batch adds such a row.")})
    execute("""
        CREATE FUNCTION ullage.list_pipeline() RETURNS trigger LANGUAGE plpgsql
        SET search_path = pg_catalog, pg_temp AS $$
        BEGIN
            INSERT INTO ullage.berth (terminal, berth, max_cargo_kl, is_pipeline)
            VALUES (NEW.terminal, NEW.pipeline, 999999999, true) ON CONFLICT DO NOTHING;
            RETURN NULL;
        END $$
    """)
    execute("""
        CREATE TRIGGER listed AFTER INSERT OR UPDATE OF pipeline ON ullage.batch
        FOR EACH ROW EXECUTE FUNCTION ullage.list_pipeline()
    """)


def _plans() -> None:
    add_columns(
        "revision_receipt",
        {
            "operation": ("text NOT NULL DEFAULT 'discharge'", "discharge, load or batch. Each has its own view."),
            "lapses_at": ("timestamptz", "The end of a batch's window."),
        },
    )
    ship = {"arrival": "The arrival.", "vessel": "The ship.", "berth": "Its berth."}
    tank = {"tank_group": "The tank's group.", "tank": "The tank.", **_FLOW}
    of_a_ship = {name: (name, text) for name, text in (ship | tank | {"line": "The berth's line, from 1."}).items()}
    of_a_batch = {"batch": ("arrival", "The batch."), "pipeline": ("berth", "Its pipeline.")}
    of_a_batch |= {name: (name, text) for name, text in tank.items()}
    for view, operation, about, columns in (
        ("receipt", "discharge", "of one ship into one tank", of_a_ship),
        ("loading", "load", "of one tank into one ship", of_a_ship),
        ("batch", "batch", "of one batch into one tank", of_a_batch),
    ):
        own = {name: (f"part.{column}", text) for name, (column, text) in columns.items()}
        source = "ullage.revision day JOIN ullage.revision_receipt part USING (run_id, plan_date)"
        only = f"WHERE day.is_current AND operation = '{operation}'"
        create_view(f"plan_{view}", f"Each unbroken flow {about}.", _KEY | own, f"{source} {only}")
    names = {"transfer": "The transfer.", "from_tank": "Its source.", "to_tank": "Its target."}
    kinds = {"starts_at": "timestamptz", "ends_at": "timestamptz", "volume_kl": "numeric(12, 3)"}
    columns = {name: (f"{kinds.get(name, 'text')} NOT NULL", text) for name, text in (names | _FLOW).items()}
    create_plan_part("transfer", "Each unbroken flow between two tanks.", columns)
    add_columns("revision_transfer", {"is_last": ("boolean NOT NULL", "Whether the transfer has no more to move.")})
    execute("""
        CREATE TRIGGER sealed BEFORE INSERT ON ullage.revision_transfer
        FOR EACH ROW EXECUTE FUNCTION ullage.refuse_ended_run()
    """)
    volume = "numeric(15, 3) NOT NULL DEFAULT 0"
    add_columns("revision", {"refused_kl": (volume, _REFUSED)})
    add_columns("revision", {"stranded_kl": (volume, "Oil left in tanks that had to be empty for an outage.")})
    execute("""
        DO $$ BEGIN EXECUTE 'CREATE OR REPLACE VIEW ullage.plan_day AS '
            || regexp_replace(pg_get_viewdef('ullage.plan_day'), '\\s+FROM ', ', day.refused_kl FROM '); END $$
    """)
    execute(f"COMMENT ON COLUMN ullage.plan_day.refused_kl IS '{_REFUSED}'")
    for relation in ("revision_reason", "plan_reason"):
        execute(f"COMMENT ON COLUMN ullage.{relation}.kind IS 'change, wait, shortfall or refusal.'")


def _staleness() -> None:
    """While none of these inputs is used the digest is as it was, so the upgrade makes no plan stale."""
    for table, ignored, column, default in (
        ("arrival", "terminal", "operation", "'discharge'"),
        ("outage", "terminal,outage,note", "needs_empty", "false"),
    ):
        row = f"to_jsonb(x)) - '{{{ignored}}}'::text[] AS each FROM ullage.{table} x"
        unless_default = f"(x) || jsonb_build_object('{column}', nullif({column}, {default})))"
        amend_function("day_work", row, row.replace("(x))", unless_default))
    times = "extract(epoch FROM starts_at), extract(epoch FROM ends_at), volume_kl"
    rows = (
        f"SELECT ({table}, {columns}, {times})::text FROM ullage.{table} "
        f"WHERE terminal = name AND {meets_the_day(table)}"
        for table, columns in (("batch", "pipeline, product"), ("transfer", "from_tank, to_tank"))
    )
    digest = f"""(
        SELECT ' ' || encode(sha256(convert_to(string_agg(line, ' ' ORDER BY line COLLATE "C"), 'UTF8')), 'hex')
        FROM ({" UNION ALL ".join(rows)}) moved (line))"""
    work = "ullage.day_work(name, starts, ends, carried),"
    amend_function("day_orders", work, f"{work} {digest},")
    amend_function("hold_inputs", "ullage.lateness", "ullage.lateness, ullage.batch, ullage.transfer")
