"""The demography of a matrix, of a table of matrices, or of a model at low density and at its stable states."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats, Mask, frozen, some
from lemmus.commands.arguments import (
    Start,
    by_labels,
    checked_effort,
    checked_seed,
    checked_start,
    checked_threads,
    checked_whole,
)
from lemmus.commands.demography.regulation import regulation
from lemmus.commands.demography.result import Demography, DemographyRow, DemographyTable
from lemmus.engine import record
from lemmus.errors import InputError
from lemmus.lifecycle.data_frames import grid_of, in_order_of, is_data_frame
from lemmus.lifecycle.layouts.frames import orientation_in_words
from lemmus.lifecycle.layouts.records import Choices, MatrixTable
from lemmus.lifecycle.projection import Projection, projection_of
from lemmus.lifecycle.reading import checked_choices, is_matrix_file, matrices_in, read_matrices
from lemmus.lifecycle.species import species_of
from lemmus.lifecycle.statistics import vital_statistics
from lemmus.model.file import load
from lemmus.model.model import Model, system_of
from lemmus.model.names import quoted, suggest
from lemmus.model.totals import holding_totals
from lemmus.progress import Progress, callback, shows_progress
from lemmus.simulation.starts import default_start

DEFAULT_STEPS = 50
# The numbers in a projection. Its JSON then takes some 20 MB.
MOST_NUMBERS = 1_000_000


@shows_progress
def demography(
    source: Model | ArrayLike | str | os.PathLike[str],
    *,
    fecundity: ArrayLike | None = None,
    survival: ArrayLike | None = None,
    stages: Sequence[str] | None = None,
    reproduction: str | None = None,
    census: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    transpose: bool | None = None,
    columns: Mapping[str, str] | None = None,
    start: Start = None,
    steps: int | None = None,
    effort: int = 1,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> Demography | DemographyTable:
    """Growth rate, stable structure, reproductive value, R0, generation time, elasticities and a projection.

    `source` is a model, a matrix whose column j is the stage now, a DataFrame, or the path of a file. A file of many
    matrices gives a `DemographyTable`. An array takes names for its `stages`, and its `fecundity` or `survival` part;
    otherwise `reproduction` names the entries that are offspring, as in "first-row" or "1-2:3-6", or they are guessed.

    Where a table can be read in two ways, `sheet`, `range` ("A2:D5"), `transpose` (each row is the stage now) and
    `columns` ({"lx": "alive"}) decide. `census` is "pre" or "post", for a life table.

    The projection runs for `steps` (50) from `start`: the model's own, or one individual in each stage. `effort`
    multiplies the search for a model's stable states.

    >>> round(demography([[0, 3], [0.5, 0.5]]).growth_rate, 6)
    1.5
    """
    effort, seed, threads = checked_effort(effort), checked_seed(seed), checked_threads(threads)
    if not isinstance(reproduction, str | None):
        raise InputError(
            'this takes text, such as "first-row". Give a matrix as fecundity= instead.', argument="reproduction"
        )
    is_path = isinstance(source, str | os.PathLike)
    if is_path or isinstance(source, Model):
        _refuse("a matrix given as an array", fecundity=fecundity, survival=survival, stages=stages)
    settings: dict[str, Any] = {"reproduction": reproduction}
    reading: dict[str, Any] = {"census": census, "range": range, "transpose": transpose, "columns": columns}
    if isinstance(source, str | os.PathLike) and is_matrix_file(source):
        read = read_matrices(source, checked_choices(reproduction=reproduction, **reading), sheet)
        settings = {"file": os.fsdecode(source), **settings, "sheet": sheet, **reading}
    elif isinstance(source, str | os.PathLike | Model):
        _refuse("a matrix file", sheet=sheet, **reading)
        model = source if isinstance(source, Model) else load(source)
        return _of_model(model, reproduction, start, steps, effort, seed, threads, callback(progress))
    else:
        _refuse("a matrix file", sheet=sheet, range=range)
        if not is_data_frame(source):
            _refuse("a matrix file or a DataFrame", census=census, columns=columns)
        read = _in_memory(source, fecundity, survival, stages, checked_choices(reproduction=reproduction, **reading))
    if isinstance(read, MatrixTable):
        _refuse("a single matrix or a model, and this is a table of matrices", start=start, steps=steps)
        return _of_table(read, settings, seed, callback(progress))
    return _of_matrix(read, start, steps, settings, seed)


def _in_memory(
    source: ArrayLike,
    fecundity: ArrayLike | None,
    survival: ArrayLike | None,
    stages: Sequence[str] | None,
    choices: Choices,
) -> Projection | MatrixTable:
    reading = ""
    if is_data_frame(source):
        read = matrices_in([grid_of(source)], choices)
        if fecundity is None and survival is None and stages is None:
            return read
        if isinstance(read, MatrixTable):
            _refuse("a single matrix", fecundity=fecundity, survival=survival, stages=stages)
            return read
        own = list(read.stages)
        # Names that the frame has in another order are a request for that order.
        stages = own if stages is None else list(map(str, stages))
        order = [own.index(name) for name in stages] if sorted(stages) == sorted(set(own)) else None
        source, reading = read.matrix if order is None else read.matrix[np.ix_(order, order)], read.reading
        fecundity, survival = (
            in_order_of(own if order is None else stages, part, name)
            for part, name in ((fecundity, "fecundity"), (survival, "survival"))
        )
    else:
        fecundity, survival = (
            in_order_of(list(map(str, stages)), part, name) if stages is not None else part
            for part, name in ((fecundity, "fecundity"), (survival, "survival"))
        )
        source = projection_of(source).matrix.T if choices.transpose else source
    if choices.transpose:
        fecundity, survival = (None if part is None else projection_of(part).matrix.T for part in (fecundity, survival))
        reading = reading or f"Read the array so that {orientation_in_words(True)}."
    split = projection_of(
        source, fecundity=fecundity, survival=survival, stages=stages, reproduction=choices.reproduction
    )
    return replace(split, reading=reading)


def _refuse(meant_for: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name}: this applies only to {meant_for}. Leave it out.")


def _of_matrix(given: Projection, start: Start, steps: int | None, settings: dict[str, Any], seed: int) -> Demography:
    steps = _checked_steps(steps, len(given.stages))
    series = np.empty((steps + 1, len(given.stages)))
    series[0] = _matrix_start(given.stages, start)
    with np.errstate(all="ignore"):
        for step in range(steps):
            series[step + 1] = given.matrix @ series[step]
    statistics = vital_statistics(given)
    series, cut = _while_valid(series, ~np.isfinite(series) | (series < 0))
    return Demography(
        **vars(statistics),
        model=None,
        name=given.title,
        reading=given.reading,
        settings={**settings, "start": tuple(series[0].tolist()), "steps": steps},
        seed=seed,
        unfinished=cut,
        states=given.stages,
        populations=(statistics,),
        projection=series,
    )


def _of_model(
    model: Model,
    reproduction: str | None,
    start: Start,
    steps: int | None,
    effort: int,
    seed: int,
    threads: int | None,
    progress: Progress,
) -> Demography:
    system = system_of(model)
    first, steps = checked_start(system, start), _checked_steps(steps, system.size)
    typical = np.abs(default_start(system))
    # Unequal shares keep terms such as 1 - x, or x1 - x2, from vanishing by chance at a round start.
    typical = np.where(typical > 0, typical, typical.max() or 1.0) * np.linspace(0.61, 0.83, system.size)
    species = species_of(model, typical, reproduction)
    if all(one.rates is not None for one in species):
        _refuse("a matrix or a [map], since [populations] states its own split", reproduction=reproduction)
    populations = tuple(one.when_rare(first) for one in species)
    series = np.vstack([first, record(system.graph, first[None], system.values, steps)[0]])
    series, cut = _while_valid(series, system.domain.outside(series))
    held = holding_totals(system)
    found = regulation(model, held, species, effort, seed, threads, progress)
    return Demography(
        **vars(max(populations, key=lambda one: -1 if one.growth_rate is None else one.growth_rate)),
        model=model,
        settings={"reproduction": reproduction, "start": tuple(first.tolist()), "steps": steps, "effort": effort},
        seed=seed,
        unfinished=(*found.unfinished, *cut),
        conserved=held.totals,
        states=model.states,
        populations=populations,
        projection=series,
        equilibria=found.stable,
        other_attractors=found.others,
        permanence=found.permanence,
    )


def _of_table(table: MatrixTable, settings: dict[str, Any], seed: int, progress: Progress) -> DemographyTable:
    rows = []
    for done, row in enumerate(table.rows):
        progress("Working through the matrices", done / len(table.rows))
        result = DemographyRow(number=row.number, fields=row.fields, statistics=None, error=row.error)
        if row.projection is not None:
            try:
                result = replace(result, statistics=vital_statistics(row.projection, row.projection.title or None))
            except np.linalg.LinAlgError as error:
                result = replace(result, error=f"matrix {row.number}: the linear algebra failed ({error}).")
        rows.append(result)
    errors = tuple(row.error for row in rows if row.error)
    return DemographyTable(
        model=None,
        name=table.title,
        reading=table.reading,
        settings=settings,
        seed=seed,
        unfinished=errors,
        rows=(*rows,),
    )


def _checked_steps(steps: object, size: int) -> int:
    return DEFAULT_STEPS if steps is None else checked_whole(steps, "steps", least=1, most=MOST_NUMBERS // size)


def _matrix_start(stages: tuple[str, ...], start: Start) -> Floats:
    """One individual in each stage by default. Stages that a mapping leaves out are empty."""
    if start is None:
        return np.ones(len(stages))
    if isinstance(start := by_labels(start, stages), Mapping):
        for name in start:
            if name not in stages:
                raise InputError(
                    f"{quoted(str(name))} is not a stage. {suggest(str(name), stages, 'stages')}", argument="start"
                )
            if stages.count(name) > 1:
                raise InputError(
                    f"several stages are named {quoted(name)}. Give a number for each, in order.", argument="start"
                )
        values = [start.get(name, 0) for name in stages]
    else:
        values = np.atleast_1d(np.asarray(start, dtype=object)).tolist()
    if len(values) != len(stages):
        raise InputError(
            f"{len(values)} given, but the matrix has {len(stages)} stages. Give one for each.", argument="start"
        )
    for name, value in zip(stages, values, strict=True):
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value <= np.finfo(float).max.item():
            raise InputError(
                f"{quoted(str(value))} cannot be used. Give a number, 0 or more.",
                argument="start",
                item=f"stage {name}",
            )
    return np.array(values, dtype=float)


def _while_valid(series: Floats, outside: Mask) -> tuple[Floats, tuple[str, ...]]:
    """The projection up to its last step with no entry `outside` the domain, and why it ends there if that is early."""
    if not outside.any():
        return frozen(series), ()
    end = int(some(outside).argmax())
    strayed = series[end, outside[end]]
    cause = "a state turns negative" if (strayed < 0).any() else "a state leaves its domain"
    cause = cause if np.isfinite(strayed).all() else "the numbers overflow or are undefined"
    return frozen(series[:end]), (f"The projection stops after step {end - 1}, since {cause}.",)
