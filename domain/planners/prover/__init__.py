"""The exact search of a day with no waiting. It is taught no further rule: `knowledge` lists those that it keeps.

A ship leaves a tank only when that is full, so choices arise only when a ship starts or a tank fills. A depth-first
search over those events allows no change at first, then one, and so on; then it does the same for mid-unloading
changes. Five things make it quick:

- Berths are chosen late. A line-up keeps the set of berths that would do, and only checks that a matching exists. A
  berth with an outage, a link or a rule of timing is unlike the others, and is chosen at once.
- Dead ends are remembered from one depth to the next. Where any ship may use any group, groups with the same room count
  as one.
- A ship that no group can take whole must cost a change.
- Large ships need the large berths, and each change gives those one more group. On a hard day, a state ends where the
  whole cargoes that those groups could take fall short of what the ships bring.
- Pinch points. A group takes one ship at a time, so at the busiest times it can absorb only what one ship pumps. That
  bounds the waiting from below, and settles most impossible days at once.

The depth that it has exhausted is published as `changes_lower_bound`. A search that runs out of budget adds nothing to
it, and on a day with waiting it is 0.
"""

__all__: list[str] = []
