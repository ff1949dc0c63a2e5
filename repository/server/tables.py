"""The tables as the code uses them. Keys, checks and comments live in the migrations, and a test compares the two.

`revision` and the `revision_*` tables hold every revision. `run_input` holds, as JSON, what each publishing run read,
in litres and in microseconds since 1970 UTC. `entry` holds what `ullage record` wrote and replaced, `stale_watch` since
when a plan has been stale, `tank_oil` the product of the oil in each tank, and `past_arrival` the calls whose rows have
gone. `night` and `night_call` hold the plans of the night before, and the view `call_course` is `call_log` with the
arrivals whose end is still only planned. Only Ullage writes these.
"""

from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    Integer,
    MetaData,
    Numeric,
    Table,
    Text,
    Time,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB

SCHEMA = "ullage"
metadata = MetaData(schema=SCHEMA)

KILOLITRES = Numeric(12, 3)
METRES = Numeric(6, 3)
MOMENT = DateTime(timezone=True)


def _keys(*names: str) -> list[Column[Any]]:
    return [Column(name, Text, primary_key=True) for name in names]


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _default(kind: Any, name: str, default: str) -> Column[Any]:
    return Column(name, kind, nullable=False, server_default=text(default))


def _flow() -> list[Column[Any]]:
    return [*_required(MOMENT, "starts_at", "ends_at"), *_required(KILOLITRES, "volume_kl")]


terminal = Table(
    "terminal",
    metadata,
    *_keys("terminal"),
    *_required(Text, "timezone"),
    _default(Time, "day_starts_at", "'00:00'"),
    _default(Numeric, "settle_full_hours", "24"),
    _default(Numeric, "settle_empty_hours", "3"),
    _default(Time, "run_at", "'22:00'"),
    _default(Integer, "horizon_days", "7"),
    *_optional(Integer, "replan_minutes", "change_minutes"),
    *_optional(KILOLITRES, "change_worth_kl"),
    _default(Text, "tank_use", "'cycle'"),
    *_optional(Integer, "change_worth_minutes"),
)
berth = Table(
    "berth",
    metadata,
    *_keys("terminal", "berth"),
    *_required(KILOLITRES, "max_cargo_kl"),
    *_optional(Integer, "turnaround_minutes"),
    *_optional(Time, "berthing_from", "berthing_until"),
    *_optional(METRES, "max_length_m", "max_draft_m"),
    *_optional(Integer, "lines"),
    *_optional(Boolean, "is_pipeline"),
)
tank = Table(
    "tank",
    metadata,
    *_keys("terminal", "tank"),
    *_required(Text, "tank_group"),
    *_required(KILOLITRES, "capacity_kl"),
    _default(KILOLITRES, "heel_kl", "0"),
    *_optional(Text, "product"),
    *_optional(KILOLITRES, "full_from_kl", "refill_below_kl", "tolerance_kl"),
    *_optional(Numeric, "settle_full_hours", "settle_empty_hours"),
    _default(Boolean, "running", "false"),
)
product = Table(
    "product",
    metadata,
    *_keys("terminal", "product"),
    *_optional(KILOLITRES, "minimum_kl"),
    *_optional(Numeric, "settle_full_hours"),
    _default(Boolean, "needs_release", "false"),
)
tank_release = Table("tank_release", metadata, *_keys("terminal", "tank"), Column("as_of", MOMENT, primary_key=True))
tank_state = Table(
    "tank_state",
    metadata,
    *_keys("terminal", "tank"),
    Column("as_of", MOMENT, primary_key=True),
    *_required(KILOLITRES, "volume_kl"),
    *_optional(Text, "phase"),
    *_optional(MOMENT, "since"),
)
arrival = Table(
    "arrival",
    metadata,
    *_keys("terminal", "arrival"),
    *_required(Text, "vessel"),
    *_flow(),
    *_optional(Text, "product"),
    *_optional(METRES, "length_m", "draft_m"),
    *_optional(Text, "port_call"),
    *_optional(Numeric(12, 2), "demurrage_per_day"),
    *_optional(Numeric(7, 3), "laytime_hours"),
    _default(Text, "operation", "'discharge'"),
)
delivery = Table(
    "delivery",
    metadata,
    *_keys("terminal", "delivery"),
    *_required(Text, "pipeline"),
    *_flow(),
    *_optional(Text, "product"),
)
batch = Table(
    "batch", metadata, *_keys("terminal", "batch"), *_required(Text, "pipeline"), *_flow(), *_optional(Text, "product")
)
transfer = Table(
    "transfer", metadata, *_keys("terminal", "transfer"), *_required(Text, "from_tank", "to_tank"), *_flow()
)
outage = Table(
    "outage",
    metadata,
    *_keys("terminal", "outage"),
    *_optional(Text, "berth", "tank", "tank_group"),
    *_required(MOMENT, "starts_at", "ends_at"),
    *_optional(Text, "note"),
    _default(Text, "stops", "'all'"),
    _default(Boolean, "needs_empty", "false"),
)
pin = Table("pin", metadata, *_keys("terminal", "arrival"), *_optional(Text, "berth", "tank_group", "tank"))
valve_tag = Table(
    "valve_tag",
    metadata,
    *_keys("terminal", "berth", "tank_group", "tag"),
    _default(Integer, "position", "0"),
)
berth_link = Table("berth_link", metadata, *_keys("terminal", "berth", "tank_group"))
arrival_state = Table(
    "arrival_state",
    metadata,
    *_keys("terminal", "arrival"),
    Column("as_of", MOMENT, primary_key=True),
    *_required(KILOLITRES, "landed_kl"),
    *_optional(Text, "berth", "tank"),
    _default(Boolean, "finished", "false"),
)
lateness = Table(
    "lateness",
    metadata,
    *_keys("terminal"),
    Column("hours", Numeric(7, 3), primary_key=True),
    *_required(Numeric, "share"),
)
_ESSENTIAL = terminal, berth, tank, tank_state, arrival, delivery
_OPTIONAL = batch, transfer, outage, pin, valve_tag, arrival_state, berth_link, lateness, product, tank_release
INPUTS = {table.name: table for table in (*_ESSENTIAL, *_OPTIONAL)}
"""In an order in which they can be loaded."""

entry = Table(
    "entry",
    metadata,
    Column("entry_id", BigInteger, primary_key=True),
    *_required(Text, "terminal", "kind", "summary"),
    *_required(JSONB, "changes"),
    _default(MOMENT, "entered_at", "clock_timestamp()"),
    _default(Text, "entered_by", "session_user"),
    *_optional(MOMENT, "taken_back_at"),
)
tank_oil = Table(
    "tank_oil",
    metadata,
    *_keys("terminal", "tank"),
    *_optional(Text, "holds", "listed_as"),
    *_optional(MOMENT, "gauged_at"),
    _default(Boolean, "confirmed", "false"),
)
past_arrival = Table(
    "past_arrival",
    metadata,
    *_keys("terminal", "arrival"),
    Column("ended_at", MOMENT, primary_key=True),
    *_required(Text, "vessel"),
    *_required(MOMENT, "starts_at"),
    *_required(KILOLITRES, "volume_kl"),
)
stale_watch = Table("stale_watch", metadata, *_keys("terminal"), *_required(MOMENT, "stale_since"))

run = Table(
    "run",
    metadata,
    Column("run_id", BigInteger, primary_key=True),
    *_required(Text, "terminal", "method", "outcome", "trigger"),
    *_required(Date, "first_date"),
    *_required(Integer, "days"),
    _default(MOMENT, "started_at", "clock_timestamp()"),
    *_optional(MOMENT, "finished_at"),
    *_optional(Text, "error", "version", "question_digest"),
    *_optional(JSONB, "settings"),
    _default(Boolean, "capped", "false"),
)
run_input = Table("run_input", metadata, Column("run_id", BigInteger, primary_key=True), *_required(JSONB, "snapshot"))
run_lock = Table("run_lock", metadata, *_keys("terminal"), *_required(BigInteger, "run_id"))


def _of_revision() -> list[Column[Any]]:
    return [Column("run_id", BigInteger, primary_key=True), Column("plan_date", Date, primary_key=True)]


def _part(name: str, *columns: Column[Any]) -> Table:
    position = Column("position", Integer, primary_key=True)
    return Table(f"revision_{name}", metadata, *_of_revision(), position, *columns)


revision = Table(
    "revision",
    metadata,
    *_of_revision(),
    *_required(Text, "terminal", "status", "method"),
    *_required(Boolean, "is_current"),
    *_required(Integer, "changes", "changes_mid_unloading", "changes_lower_bound", "revision"),
    *_required(Numeric, "wait_minutes"),
    *_required(Numeric(15, 3), "undelivered_kl"),
    *_required(Double, "solve_seconds"),
    *_required(MOMENT, "published_at", "starts_at", "ends_at"),
    *_required(JSONB, "opening", "closing"),
    *_required(ARRAY(Text), "carried_in"),
    *_required(Text, "inputs_digest", "follows_digest", "closing_digest", "content_digest"),
    *_optional(MOMENT, "replanned_from"),
    _default(Numeric, "wait_lower_bound", "0"),
    *_optional(JSONB(none_as_null=True), "resumed", "basis", "course"),
    *_optional(MOMENT, "heard_from"),
    _default(Numeric(15, 2), "demurrage", "0"),
    _default(Numeric(15, 3), "refused_kl", "0"),
    _default(Numeric(15, 3), "stranded_kl", "0"),
)
receipt = _part(
    "receipt",
    *_required(Text, "arrival", "vessel", "berth", "tank_group", "tank"),
    *_flow(),
    _default(Integer, "line", "1"),
    _default(Text, "operation", "'discharge'"),
    *_optional(MOMENT, "lapses_at"),
)
transferred = _part(
    "transfer", *_required(Text, "transfer", "from_tank", "to_tank"), *_flow(), *_required(Boolean, "is_last")
)
dispatch = _part("dispatch", *_required(Text, "delivery", "pipeline", "tank"), *_flow())
valve = _part(
    "valve",
    *_required(Integer, "step"),
    *_required(MOMENT, "due_at"),
    *_required(Text, "action", "berth", "tank_group", "reason"),
    *_required(ARRAY(Text), "valve_tags"),
    _default(Integer, "line", "1"),
)
step = _part(
    "step",
    *_required(Integer, "step"),
    *_required(MOMENT, "due_at"),
    *_required(Text, "action", "instruction"),
    *_optional(Text, "movement", "product", "place", "tank_group", "tank"),
    *_optional(Integer, "line"),
    *_optional(KILOLITRES, "level_kl", "volume_kl"),
    *_optional(Numeric(15, 3), "rate_kl_h"),
)
tank_day = _part(
    "tank",
    *_required(Text, "tank"),
    *_required(KILOLITRES, "opening_kl", "closing_kl"),
    *_required(Text, "closing_phase"),
    *_required(MOMENT, "closing_since"),
)
alert = _part("alert", *_required(Text, "code", "severity", "subject", "message"))
reason = _part(
    "reason",
    *_required(Text, "kind", "subject"),
    *_required(MOMENT, "starts_at", "ends_at"),
    *_required(Text, "reason"),
)
risk = _part(
    "risk",
    *_optional(Text, "product"),
    *_required(Numeric(5, 4), "chance_short"),
    *_required(Numeric(15, 3), "expected_short_kl"),
    *_optional(Numeric(5, 4), "chance_below_minimum"),
)
slack = _part("slack", *_required(Text, "arrival"), *_optional(Integer, "spare_minutes"))
demurrage = _part("demurrage", *_required(Text, "arrival", "vessel"), *_required(Numeric(15, 2), "demurrage"))
stock = _part(
    "stock",
    *_optional(Text, "product"),
    *_required(Numeric(15, 3), "ready_kl", "settling_kl", "part_filled_kl", "room_kl"),
    *_optional(Numeric(9, 2), "cover_hours"),
)
night = Table(
    "night",
    metadata,
    *_of_revision(),
    *_required(Integer, "changes"),
    *_required(Numeric, "wait_minutes"),
    *_required(Numeric(15, 3), "undelivered_kl"),
    *_required(Numeric(15, 2), "demurrage"),
)
night_call = Table(
    "night_call",
    metadata,
    *_of_revision(),
    *_keys("arrival"),
    *_required(MOMENT, "advised_at"),
    *_required(KILOLITRES, "advised_kl"),
    *_optional(MOMENT, "planned_end"),
    *_required(Numeric, "wait_minutes"),
)
