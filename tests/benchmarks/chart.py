"""The charts of docs/benchmarks.md."""

from pathlib import Path

from tests.benchmarks.generator import ROOM_AT_START, ROOM_FREED

PATH = Path(__file__).parents[2] / "docs" / "paper-experiment.png"


def draw(no_change):
    """The paper's experiment as its Figure 3 has it: a grid of tank conditions for each facility."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 4.9), layout="constrained")
    figure.suptitle("Days planned with no change and no wait, of the four shipping loads in each square")
    for size, row in zip((4, 6), figure.subplots(2, len(no_change)), strict=True):
        for (name, cells), axes in zip(no_change.items(), row, strict=True):
            counts = [
                [sum((size, c, x, y) in cells for c in (1, 2, 3, 4)) for x in ROOM_AT_START[size]]
                for y in ROOM_FREED[size]
            ]
            axes.imshow(counts, cmap="Blues", vmin=0, vmax=5, origin="lower")
            for y, line in enumerate(counts):
                for x, count in enumerate(line):
                    axes.text(x, y, count, ha="center", va="center", color="white" if count > 2 else "black")
            axes.set_xticks(range(4), ROOM_AT_START[size])
            axes.set_yticks(range(3), ROOM_FREED[size])
            if size == 4:
                axes.set_title(f"{name}\n{len(cells)} of 96", fontsize=11)
        row[0].set_ylabel(f"{size} berths\nroom freed, 1,000 kL")
    figure.supxlabel("room at the day's start, 1,000 kL", fontsize=10)
    figure.savefig(PATH, dpi=100, metadata={"Software": None})


def draw_trade_off(points):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(*zip(*points.values(), strict=True), "o")
    for name, point in points.items():
        axes.annotate(name, point, xytext=(6, 6), textcoords="offset points")
    axes.set(title="What change_worth_kl buys in a fortnight", xlabel="changes", ylabel="forecast kL short")
    axes.margins(0.12)
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.grid(alpha=0.3)
    figure.savefig(PATH.with_name("late-ships.png"), dpi=100, metadata={"Software": None})
