"""The work order."""

from migrations.ddl import create_plan_part, execute

revision = "0019"
down_revision = "0018"

_ACTIONS = "line_up, shut, open_inlet, close_inlet, open_outlet, close_outlet, start, stop or check."


def upgrade() -> None:
    create_plan_part(
        "step",
        "The work order: all that the shift does in a day, in the order in which it is done.",
        {
            "step": ("integer NOT NULL", "Its number in its day, from 1."),
            "due_at": (
                "timestamptz NOT NULL",
                "When it is expected. Where its instruction gives a level, that decides.",
            ),
            "action": ("text NOT NULL", _ACTIONS),
            "movement": ("text", "The key of the arrival, delivery, batch or transfer that it serves."),
            "product": ("text", "The product."),
            "place": ("text", "The berth or the pipeline."),
            "line": ("integer", "The berth's line, from 1."),
            "tank_group": ("text", "The group."),
            "tank": ("text", "The tank."),
            "level_kl": ("numeric(12, 3)", "What the tank then holds."),
            "volume_kl": ("numeric(12, 3)", "For a start, the whole order. For an opening, the flow that begins."),
            "rate_kl_h": ("numeric(15, 3)", "The movement's rate."),
            "instruction": ("text NOT NULL", "The step in words."),
        },
    )
    execute("""
        CREATE TRIGGER sealed BEFORE INSERT ON ullage.revision_step
        FOR EACH ROW EXECUTE FUNCTION ullage.refuse_ended_run()
    """)
