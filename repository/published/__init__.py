"""What runs write: their log, the revisions of each date, and the plan of the night before.

The SQL function `day_orders` hashes one day's inputs, less the news. A run stores that hash from its own snapshot, with
the day's course. `plan_day.stale` compares the hash with the present one, and `misfits` holds the news against the
course, so other systems need do nothing but write the tables. A stored revision that has no course is made stale by any
news.

A run publishes all its days or none. It publishes none if each would be the same, or if the terminal's last successful
run had the same inputs, settings and version. A replan by `serve` leaves a day's revision in place if that is not stale
and its work is the same.

A run reads at most about a week of news, however long a gauge has been silent. Such a tank starts from a published day
that took its last reading in. If there is none, and oil has moved since, the tank is in doubt.
"""

__all__: list[str] = []
