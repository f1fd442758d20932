"""The demography of a matrix, of a table of matrices, or of a model at low density and at its stable states."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lemmus.commands.arguments import (
    Start,
    checked_effort,
    checked_seed,
    checked_stage_counts,
    checked_start,
    checked_threads,
    checked_whole,
    refuse,
)
from lemmus.commands.demography.regulation import regulation
from lemmus.commands.demography.result import Demography, DemographyRow, DemographyTable
from lemmus.commands.demography.season_sources import SeasonMatrices, season_matrices
from lemmus.commands.mesh import checks_mesh
from lemmus.engine.dynamics import Dynamics
from lemmus.errors import InputError
from lemmus.lifecycle.data_frames import matrices_in_memory
from lemmus.lifecycle.layouts.records import MatrixTable
from lemmus.lifecycle.projection import Projection, projected, while_valid
from lemmus.lifecycle.reading import checked_choices, is_matrix_file, read_matrices
from lemmus.lifecycle.seasonal import season_statistics, yearly_projection
from lemmus.lifecycle.species import species_of, typical_state
from lemmus.lifecycle.statistics import vital_statistics
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.model.file import load
from lemmus.model.model import Model, size_cycles_of, system_of
from lemmus.model.size.mesh import Evicted
from lemmus.model.transformations.totals import holding_totals
from lemmus.progress import Progress, callback, shows_progress
from lemmus.tables.grid import is_data_frame

DEFAULT_STEPS = 50
# The numbers in a projection. Its JSON then takes some 20 MB.
MOST_PROJECTED_NUMBERS = 1_000_000


@shows_progress
@checks_mesh
def demography(
    source: Model | ArrayLike | str | os.PathLike[str] | Sequence[Any] | Mapping[str, Any],
    *,
    seasons: bool = False,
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

    Parameters
    ----------
    source : Model, array, DataFrame or path
        A matrix whose column j is the stage now, a life table, or a model, which is taken at low density and at its
        stable states. A path may name a file of any of these, or a catalogue model.
    seasons : bool, default False
        True if `source` is a year's matrices in order: a list of them or of their files, a mapping by name, or a table
        of many. The statistics are then those of the year, and the result's `seasons` have each season's.
    fecundity, survival : array, optional
        One part of a matrix given as an array or DataFrame, or both. R0 and generation times depend on this split.
    stages : sequence of str, optional
        Names for the stages of such a matrix. A DataFrame's own names in another order reorder it.
    reproduction : str, optional
        The entries that are offspring, as in "first-row" or "1-2:3-6". Without it or a part, they are guessed, and
        the result's `assumptions` say how.
    census : {"pre", "post"}, optional
        Whether a life table's population is counted just before breeding or, by default, just after.
    sheet, range : str, optional
        The sheet or variable to read, and its cells, as in "A2:D5". Give them if the result's `reading` is wrong.
    transpose : bool, optional
        True if each row is the stage now. By default the headers decide.
    columns : mapping, optional
        The header for each meaning that is not recognised, as in {"lx": "alive"}.
    start : array or mapping, optional
        Where the projection starts: by default the model's own start, or one individual in each stage.
    steps : int, default 50
        The length of the projection.
    effort : int, default 1
        Multiplies the search for a model's stable states. Raise it if one with a small basin may be missing.
    seed, threads : int, optional
        The seed of that search, and the threads that it uses: by default one for each core.
    progress : bool or callable, optional
        True shows a bar, as a notebook does by default. A function gets each stage and the share of it that is done.

    Returns
    -------
    Demography or DemographyTable
        The latter for a table of many matrices.

    Examples
    --------
    >>> import lemmus
    >>> result = lemmus.demography([[0, 3], [0.5, 0.5]], stages=["young", "adult"])
    >>> round(result.growth_rate, 6), round(result.net_reproductive_rate, 6)
    (1.5, 3.0)
    """
    effort = checked_effort(effort)
    seed = checked_seed(seed)
    threads = checked_threads(threads)
    if not isinstance(reproduction, str | None):
        raise InputError(
            'this takes text, such as "first-row". Give a matrix as fecundity= instead.', argument="reproduction"
        )
    if isinstance(source, str | os.PathLike | Model):
        refuse("a matrix given as an array", fecundity=fecundity, survival=survival, stages=stages)
    settings: dict[str, Any] = {"reproduction": reproduction}
    reading: dict[str, Any] = {"census": census, "range": range, "transpose": transpose, "columns": columns}
    if not isinstance(seasons, bool | np.bool_):
        raise InputError("this is True or False. Give the seasons' matrices as the first argument.", argument="seasons")
    if seasons:
        refuse("a single matrix", fecundity=fecundity, survival=survival)
        year = season_matrices(source, stages, sheet, reproduction=reproduction, **reading)
        settings |= {"seasons": True, "files": year.files, "sheet": sheet, **reading}
        return _of_seasons(year, start, steps, settings, seed)
    if isinstance(source, str | os.PathLike) and is_matrix_file(source):
        read = read_matrices(source, checked_choices(reproduction=reproduction, **reading), sheet)
        settings = {"file": os.fsdecode(source), **settings, "sheet": sheet, **reading}
    elif isinstance(source, str | os.PathLike | Model):
        refuse("a matrix file", sheet=sheet, **reading)
        model = source if isinstance(source, Model) else load(source)
        return _of_model(model, reproduction, start, steps, effort, seed, threads, callback(progress))
    else:
        refuse("a matrix file", sheet=sheet, range=range)
        if not is_data_frame(source):
            refuse("a matrix file or a DataFrame", census=census, columns=columns)
        choices = checked_choices(reproduction=reproduction, **reading)
        read = matrices_in_memory(source, choices, stages=stages, fecundity=fecundity, survival=survival)
    if isinstance(read, MatrixTable):
        refuse("a single matrix", fecundity=fecundity, survival=survival, stages=stages)
        refuse("a single matrix or a model, and this is a table of matrices", start=start, steps=steps)
        return _of_table(read, settings, seed, callback(progress))
    return _of_matrix(read, start, steps, settings, seed)


def _of_matrix(given: Projection, start: Start, steps: int | None, settings: dict[str, Any], seed: int) -> Demography:
    steps = _checked_steps(steps, len(given.stages))
    series, cut = projected(given.matrix, checked_stage_counts(given.stages, start), steps)
    statistics = vital_statistics(given)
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


def _of_seasons(
    given: SeasonMatrices, start: Start, steps: int | None, settings: dict[str, Any], seed: int
) -> Demography:
    year = _of_matrix(
        replace(yearly_projection(given.projections), reading=given.reading), start, steps, settings, seed
    )
    matrices = [season.matrix for season in given.projections]
    return replace(year, seasons=season_statistics(given.names, matrices, year))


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
    first = checked_start(system, start)
    steps = _checked_steps(steps, system.size)
    species = species_of(model, typical_state(system), reproduction)
    if all(population.rates is not None for population in species):
        refuse("a matrix or a [map], since [populations] states its own split", reproduction=reproduction)
    populations = tuple(population.when_rare(first) for population in species)
    fastest = max(populations, key=lambda rare: -1 if rare.growth_rate is None else rare.growth_rate)
    series = np.vstack([first, Dynamics(system.graph).record(first[None], system.values, steps)[0]])
    series, cut = while_valid(series, system.domain.outside(series))
    held = holding_totals(system)
    found = regulation(model, held, species, effort, seed, threads, progress)
    return Demography(
        **vars(fastest),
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
        evicted=_evicted(model, populations, fastest),
    )


def _evicted(model: Model, populations: Sequence[VitalStatistics], fastest: VitalStatistics) -> Evicted | None:
    """That of the fastest population, or else of the first that has a size."""
    cycles = {cycle.name: cycle for cycle in size_cycles_of(model)}
    for vitals in (fastest, *populations):
        if (cycle := cycles.get(vitals.population or "")) and vitals.stable_structure is not None:
            survivors, offspring = cycle.evicted(vitals.stable_structure, None, cycle.values)
            return Evicted(survivors=survivors, offspring=offspring)
    return None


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
    return DemographyTable(
        model=None,
        name=table.title,
        reading=table.reading,
        settings=settings,
        seed=seed,
        unfinished=tuple(row.error for row in rows if row.error),
        rows=tuple(rows),
    )


def _checked_steps(steps: object, size: int) -> int:
    return (
        DEFAULT_STEPS if steps is None else checked_whole(steps, "steps", least=1, most=MOST_PROJECTED_NUMBERS // size)
    )
