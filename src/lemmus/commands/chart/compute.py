"""What happens over a plane of two parameters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lemmus.arrays import frozen
from lemmus.bifurcation.region import Region
from lemmus.bifurcation.two_parameters.curve_set import CurveSet
from lemmus.charting.capacity import check_disk, check_memory
from lemmus.charting.cell_means import ChartedMean
from lemmus.charting.cells import TILE, cycles_at
from lemmus.charting.curves import add_cycle_curves
from lemmus.charting.fingerprint import Method, fingerprint_of, present_method
from lemmus.charting.lattice import Plan, prepare
from lemmus.charting.origins import origins, origins_note
from lemmus.charting.store import Store, checked_store, stored_chart
from lemmus.charting.tiling import Tiling, layers_with
from lemmus.charting.workers import compute_locally, worker_tile
from lemmus.cluster import check_client, compute_on_cluster
from lemmus.commands.arguments import checked_effort, checked_seed, checked_threads, checked_whole
from lemmus.commands.chart.result import Chart
from lemmus.commands.mesh import checks_mesh
from lemmus.commands.ranges import checked_axes
from lemmus.engine.rows import thread_count
from lemmus.errors import InputError
from lemmus.model.averages import chosen_average
from lemmus.model.model import Model, system_of
from lemmus.model.transformations.totals import holding_totals
from lemmus.progress import Progress, callback, shows_progress
from lemmus.simulation.measures.seasonal import all_year
from lemmus.simulation.outcomes import Cells, Outcome
from lemmus.sweep.precompile import compiling_ahead

if TYPE_CHECKING:
    from distributed import Client

# Unresolved cells below this share of the grid are the thin edges of regions, where orbits always settle slowly.
TRACE = 0.01


@shows_progress
@checks_mesh
def chart(
    model: Model,
    *,
    vary: Mapping[str, tuple[float, float]] | None = None,
    grid: tuple[int, int] = (400, 400),
    log: Iterable[str] = (),
    curves: bool = True,
    mean: str | None = None,
    store: str | PathLike[str] | None = None,
    client: "Client | None" = None,
    effort: int = 1,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> Chart:
    """Find the outcomes in each cell of a grid over two parameters, and the bifurcation curves between them.

    Parameters
    ----------
    model : Model
    vary : mapping, optional
        Two ranges, the horizontal first, as in `{"F": (5, 60), "P": (0.1, 1)}`. By default those of `model.vary`.
    grid, log : optional
        The columns and rows, and the names of the logarithmic axes. Time grows with the cells, so begin with few.
    curves : bool
        Whether to follow the bifurcation curves, which are as exact on a coarse grid as on a fine one.
    mean : str, optional
        An output, state or total. Each cell then gets its long-run mean, and the figure a panel coloured by that.
    store : path, optional
        A folder for finished tiles, so that the same call resumes a run that was stopped. Tiles that another version
        of Lemmus left there are kept, and the result's `computed_by` and `note` tell of them.
    client : distributed.Client, optional
        Its workers compute the tiles. Like a store, it does not change the result, on processors of one kind.
    effort : int
        Multiplies the starts that search for attractors, and the limits on the curves. Raise it if a region is patchy.
    seed, threads, progress : optional
        The seed of the random starts; the threads (by default one a core), on which no result depends; and False for
        no progress bar, or a function of the stage and its fraction.

    Returns
    -------
    Chart
        The `cells` by row and column, the `curves`, and their codimension-two `bifurcations`.

    Raises
    ------
    InputError
        If the grid would not fit in memory or on disk, or the store holds another chart.

    Examples
    --------
    >>> import lemmus
    >>> vary = {"r": (1.5, 2.1), "eps": (0, 0.02)}
    >>> result = lemmus.chart(lemmus.load("delayed-logistic"), vary=vary, grid=(20, 10))
    >>> result.cells.outcome.shape, [curve.type for curve in result.curves]
    ((10, 20), ['neimark-sacker'])
    """
    system = system_of(model)
    effort = checked_effort(effort)
    seed = checked_seed(seed)
    axes = checked_axes(model, vary, log)
    region = Region(holding_totals(system, {axis.index: (axis.low, axis.high) for axis in axes}), axes)
    columns, rows = _checked_grid(grid)
    threads, progress = thread_count(checked_threads(threads)), callback(progress)
    ranges = {system.parameters[axis.index]: (axis.low, axis.high) for axis in region.axes}
    logarithmic = tuple(name for name, axis in zip(ranges, region.axes, strict=True) if axis.logarithmic)
    folder = None if store is None else checked_store(store)
    charted = None if mean is None else ChartedMean(*chosen_average(model, mean, "mean"))
    fingerprint = fingerprint_of(model, region, (columns, rows), effort, seed, charted.name if charted else None)
    check_memory(columns, rows)
    if folder is not None:
        stored = stored_chart(folder, fingerprint)
        check_disk(folder, columns, rows, TILE if stored is None else stored["tile"])
    if client is not None:
        check_client(client)

    x, y = frozen(region.axes[0].centres(columns)), frozen(region.axes[1].centres(rows))
    with compiling_ahead(region.system, threads):
        plan = prepare(region, effort=effort, seed=seed, threads=threads, progress=progress)
    plan = replace(plan, mean=charted)
    method = present_method(plan.settings)
    kept = None if folder is None else Store(folder, fingerprint, method, x, y, TILE)
    tiling = Tiling(x, y, TILE) if kept is None else kept.tiling
    curve_set = CurveSet(region, effort) if curves else None
    equilibria = partial(curve_set.add_equilibria, np.random.default_rng(seed)) if curve_set else None
    cells, found = _cells(plan, tiling, kept, client, threads, progress, equilibria)
    computed_by = origins(tiling, found, method)
    if curve_set:
        periods: list[NDArray[Any]] = [cells.period, cells.other_period]
        add_cycle_curves(curve_set, periods, lambda row, column: cycles_at(plan, x[column], y[row]), progress)
    settings = {"vary": ranges, "grid": (columns, rows), "log": logarithmic, "effort": effort, **plan.settings}
    result = Chart(
        model=model,
        settings={**settings, "curves": bool(curves), **({"mean": charted.name} if charted else {})},
        seed=seed,
        unfinished=(*_unresolved(cells), *(curve_set.unfinished if curve_set else ())),
        conserved=region.system.totals,
        ranges=MappingProxyType(ranges),
        logarithmic=logarithmic,
        x=x,
        y=y,
        cells=cells,
        curves=tuple(curve_set.curves) if curve_set else (),
        bifurcations=tuple(curve_set.bifurcations) if curve_set else (),
        computed_by=computed_by,
        note=origins_note(computed_by),
    )
    return all_year(result, model, ranges)


def _cells(
    plan: Plan,
    tiling: Tiling,
    store: Store | None,
    client: "Client | None",
    threads: int,
    progress: Progress,
    other_work: Callable[[Progress], None] | None,
) -> tuple[Cells, dict[int, Method]]:
    """Every cell, from the store where it has them, and the method of each tile that was found there.

    The `other_work` is done beside the tiles where that saves time, and otherwise after them.
    """
    found: dict[int, Method] = {}
    layers = {name: np.zeros(tiling.shape, dtype) for name, dtype in layers_with(plan.mean).items()}
    done = np.zeros(len(tiling), dtype=bool)

    def place(number: int, cells: Cells) -> None:
        for name, layer in layers.items():
            layer[tiling.window(number)] = getattr(cells, name)
        done[number] = True

    def finished(number: int, cells: Cells) -> None:
        if store is not None:
            store.write(number, cells)
        place(number, cells)

    def waiting(workers: int = threads) -> None:
        progress("Computing the cells" if workers else "Waiting for workers", np.count_nonzero(done) / len(done))

    if store is not None:
        for number in range(len(tiling)):
            progress("Reading the finished tiles", number / len(tiling))
            if (tile := store.read(number)) is not None:
                cells, found[number] = tile
                place(number, cells)
    missing = np.flatnonzero(~done).tolist()
    if client is None:
        if compute_locally(plan, tiling, missing, threads, finished, waiting, other_work):
            other_work = None
    else:
        compute_on_cluster(
            worker_tile,
            plan,
            missing,
            tiling.centres,
            client,
            lambda number, layers: finished(number, Cells(**layers)),
            waiting,
        )
    waiting()
    if other_work:
        other_work(progress)
    for layer in layers.values():
        layer.flags.writeable = False
    return Cells(**layers), found


def _checked_grid(grid: object) -> tuple[int, int]:
    counts = list(grid) if isinstance(grid, Sequence | np.ndarray) and np.iterable(grid) else []
    if len(counts) != 2 or isinstance(grid, str | bytes):
        raise InputError(f"{grid!r} cannot be used. Give the columns and rows, such as (400, 300).", argument="grid")
    return checked_whole(counts[0], "grid", least=2), checked_whole(counts[1], "grid", least=2)


def _unresolved(cells: Cells) -> tuple[str, ...]:
    count, size = sum(int(np.count_nonzero(row == Outcome.UNRESOLVED)) for row in cells.outcome), cells.outcome.size
    if count <= TRACE * size:
        return ()
    return (f"{count:,} of the {size:,} cells ({count / size:.1%}) are unresolved. A higher effort may settle them.",)
