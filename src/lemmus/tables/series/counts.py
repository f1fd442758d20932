"""A table of census counts, once it has been read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lemmus.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Counts:
    """A row for each census, in order of `series` and then of time, and a column for each of the model's `names`.

    `values` are NaN where a count is missing. `series` numbers the `labels` of the replicates. `steps` are the whole
    steps of the model since the start, and `times` are the same in the table's own units, or in years if it has dates.
    `place(row, column)` is where a value stands in the user's table, for a message. `reading` says in sentences what
    was used, and what was left out.
    """

    names: tuple[str, ...]
    values: Floats
    series: Integers
    steps: Integers
    times: Floats
    labels: tuple[str, ...]
    time_name: str
    place: Callable[[int, int], str]
    reading: tuple[str, ...] = ()

    def earlier(self, lag: int) -> Integers:
        """For each row, the one of the same series that is `lag` steps before it, or else -1."""
        keys = self.series * (int(self.steps.max()) + lag + 1) + self.steps
        rows = np.searchsorted(keys, keys - lag)
        return np.where(keys[rows] == keys - lag, rows, -1)
