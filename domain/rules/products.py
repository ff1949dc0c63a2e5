"""Products: oil goes only to and from tanks of its own. No product given is a product of its own."""

from collections.abc import Iterator

from domain.terminal.model import Terminal, product_text


def groups_of(terminal: Terminal, product: str | None) -> list[str]:
    return sorted({tank.group for tank in terminal.tanks if tank.product == product})


def mixed_groups(terminal: Terminal) -> Iterator[str]:
    first = {tank.group: tank for tank in reversed(terminal.tanks)}
    for tank in terminal.tanks:
        if (other := first[tank.group]).product != tank.product:
            yield (
                f"has two products in group {tank.group}: {product_text(other.product)} in {other.name} "
                f"and {product_text(tank.product)} in {tank.name}"
            )
