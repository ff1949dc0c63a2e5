"""Calls with several parcels, berths with several lines, refills and demurrage."""

from migrations._views import replace_plan_day
from migrations.ddl import Columns, add_columns, create_plan_part, execute

revision = "0014"
down_revision = "0013"

_LINE = "The berth's line, from 1."
_DEMURRAGE = "What the day's ships cost after their laytime, in the terminal's own currency."
_VIEWS = {
    "receipt": "arrival vessel berth tank_group tank starts_at ends_at volume_kl",
    "valve": "step due_at action berth tank_group reason valve_tags",
}


def _ranged(column: str, kind: str, low: int, high: int, comment: str) -> Columns:
    return {column: (f"{kind} CONSTRAINT {column}_{low}_to_{high} CHECK ({column} BETWEEN {low} AND {high})", comment)}


def upgrade() -> None:
    add_columns(
        "arrival",
        {
            "port_call": (
                "text CONSTRAINT port_call_is_not_blank CHECK (btrim(port_call) <> '')",
                "Arrivals with the same one are the parcels of one ship.",
            ),
            **_ranged("demurrage_per_day", "numeric(12, 2)", 0, 10**9, "What the call costs a day after its laytime."),
            **_ranged(
                "laytime_hours", "numeric(7, 3)", 0, 8760, "From the call's start. Null: until its last window ends."
            ),
        },
    )
    execute("CREATE INDEX arrival_port_call ON ullage.arrival (terminal, port_call) WHERE port_call IS NOT NULL")
    add_columns("berth", _ranged("lines", "integer", 1, 8, "How many parcels it can land at once. Null means 1."))
    in_range = "CHECK (refill_below_kl >= heel_kl AND refill_below_kl < capacity_kl)"
    refill = f"numeric(12, 3) CONSTRAINT refill_below_is_between_heel_and_capacity {in_range}"
    add_columns("tank", {"refill_below_kl": (refill, "At or under this level, a full or part-drawn tank may receive.")})
    for part, columns in _VIEWS.items():
        add_columns(f"revision_{part}", {"line": ("integer NOT NULL DEFAULT 1", _LINE)})
        execute(f"""
            CREATE OR REPLACE VIEW ullage.plan_{part} AS
            SELECT day.terminal, plan_date, run_id, {", ".join(f"part.{name}" for name in columns.split())}, line
            FROM ullage.revision day JOIN ullage.revision_{part} part USING (run_id, plan_date) WHERE day.is_current
        """)
        execute(f"COMMENT ON COLUMN ullage.plan_{part}.line IS $${_LINE}$$")
    for relation in ("revision_valve", "plan_valve"):
        execute(
            f"COMMENT ON COLUMN ullage.{relation}.reason IS 'setup, between_ships, between_parcels or mid_unloading.'"
        )
    add_columns("revision", {"demurrage": ("numeric(15, 2) NOT NULL DEFAULT 0", _DEMURRAGE)})
    replace_plan_day(
        {
            "wait_lower_bound": "Proven: from this opening state, no plan waits fewer minutes. 0 if nothing is.",
            "demurrage": _DEMURRAGE,
        },
        stale=(
            "ullage.is_stale(run_id, plan_date, ends_at)",
            "True once the day's inputs, or the close of the day before, are not those planned on, "
            "or a reading or a report disagrees with the plan.",
        ),
    )
    create_plan_part(
        "demurrage",
        "Each call that costs demurrage on a day.",
        {
            "arrival": ("text NOT NULL", "The call's first arrival."),
            "vessel": ("text NOT NULL", "The ship."),
            "demurrage": ("numeric(15, 2) NOT NULL", "What it costs on that day, in the terminal's own currency."),
        },
    )
    execute("""
        CREATE TRIGGER sealed BEFORE INSERT ON ullage.revision_demurrage
        FOR EACH ROW EXECUTE FUNCTION ullage.refuse_ended_run()
    """)
