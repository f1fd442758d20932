"""Seasons in words and tables."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.model import Model
from lemmus.model.quantities import MOST_DESCRIBED, summarising
from lemmus.present.attractor_text import state_text
from lemmus.present.tables import DataTable, state_columns
from lemmus.present.wording import abridged, clipped, counted, number, printable
from lemmus.simulation.attractor import Attractor

# The seasons that a summary names, or gives a line each over a whole cycle; and the letters of a name.
MOST_SEASON_LINES = 12
LONGEST_SEASON = 24


def time_unit(model: Model | None) -> str:
    return "year" if model is not None and model.seasons else "step"


def season_label(name: str) -> str:
    return clipped(printable(name), LONGEST_SEASON, "...")


def year_note(model: Model | None) -> str:
    if model is None or not model.seasons:
        return ""
    seasons = [season_label(name) for name in model.seasons]
    named = "" if seasons[0] == "season 1" else f" ({', '.join(abridged(seasons, MOST_SEASON_LINES))})"
    return (
        f"One step is a year of {counted(len(seasons), 'season')}{named}. Periods are in years, and an equilibrium "
        f"repeats every year. Unless a season is named, states are counted just before {seasons[0]}."
    )


def season_lines(model: Model, attractor: Attractor) -> list[tuple[str, str]]:
    if attractor.by_season is None or attractor.type == "extinction":
        return []
    return lines_by_season(model, attractor.by_season, whole=bool(attractor.period))


def lines_by_season(model: Model, years: Floats, *, whole: bool) -> list[tuple[str, str]]:
    """The state before each season of a short and `whole` cycle, or else when each quantity is least and greatest."""
    seasons = [season_label(name) for name in model.seasons]
    if whole and len(years) * len(seasons) <= MOST_SEASON_LINES:
        return [
            (f"{f'year {k}, ' if len(years) > 1 else ''}before {name}", state_text(model, state))
            for k, year in enumerate(years, 1)
            for name, state in zip(seasons, year, strict=True)
        ]
    rows = []
    over = "" if whole else f", in {len(years)} years"
    for quantity in summarising(model, MOST_DESCRIBED):
        values = quantity.of(years)
        low, high = (
            f"{number(values.flat[k], 4)} before {seasons[k % len(seasons)]}"
            for k in (np.argmin(values), np.argmax(values))
        )
        rows.append((f"{quantity.name} by season", f"from {low} to {high}{over}"))
    return rows


def season_table(
    model: Model, keys: Sequence[str], parts: Iterable[tuple[Sequence[object], Floats | None]]
) -> DataTable:
    """A row for each year and season of each part, which starts with that part's values of the `keys`."""

    def rows() -> Iterator[list[object]]:
        for cells, years in parts:
            for k, year in enumerate([] if years is None else years.tolist()):
                yield from ([*cells, k, name, *state] for name, state in zip(model.seasons, year, strict=True))

    return DataTable([*keys, "year", "season", *state_columns(model.states)], rows())
