"""The further figures of a fit's report, and how to repeat it."""

import csv
import io
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from lemmus.commands.fit.figure import FURTHER_CAPTIONS
from lemmus.commands.fit.result import Fit
from lemmus.present.blocks import Section
from lemmus.present.report.pictures import Picture, embedded
from lemmus.present.report.recipe import MODEL_FILE, Recipe, command_recipe

DATA_FILE = "data.csv"


def sections(result: Fit, drawn: Mapping[str, bytes]) -> Iterator[Section]:
    for name, (title, reading) in FURTHER_CAPTIONS.items():
        if png := drawn.get(f"{name}.png"):
            yield Section(title, embedded([Picture(png, reading, title)]))


def recipe(result: Fit) -> Recipe:
    """From the models as they were given. Counts that came from Python are written out."""
    names = [MODEL_FILE, *(f"model-{number}.toml" for number in range(2, len(result.models) + 1))]
    files = {name: model.text for name, model in zip(names, result.models, strict=False)}
    settings: dict[str, Any] = dict(result.settings)
    settings["free"] = tuple(
        name if ends is None else f"{name}={ends[0]!r}:{ends[1]!r}" for name, ends in settings["free"].items()
    )
    data = PurePath(settings["file"]).name if "file" in settings else None
    if data is None:
        files[DATA_FILE] = _counts(result)
        settings = {key: settings[key] for key in ("free", "vary", "effort")}
        settings |= {"time": "model step", "replicate": "series label", "step": 1}
        settings |= {"start_time": 0} if result.method == "particle filter" else {}
    repeated = {key: settings.pop(key) for key in ("replicate", "where") if isinstance(settings.get(key), tuple)}
    found = command_recipe(
        replace(result, settings=settings), *names, data or DATA_FILE, files=files, repeated=repeated
    )
    return found._replace(data=data)


def _counts(result: Fit) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["series label", "model step", *(column.name for column in result.columns)])
    for row, (series, step) in enumerate(zip(result.series.tolist(), result.steps.tolist(), strict=True)):
        counts = (float(column.observed[row]) for column in result.columns)
        # With an exponent, no number can be taken for one with a mark of thousands.
        writer.writerow(
            [series + 1, step, *("NA" if math.isnan(n) else f"{n:.0f}" if n % 1 == 0 else f"{n:.16e}" for n in counts)]
        )
    return text.getvalue()
