"""What density dependence adds to a model's demography: its stable states, their responses, and permanence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np

from lemmus.arrays import Floats, frozen
from lemmus.bifurcation.cycles import multipliers
from lemmus.bifurcation.search import find_cycles
from lemmus.bifurcation.tolerances import SHORT_PERIOD
from lemmus.commands.attractors.compute import CYCLE_ENTRIES, CYCLE_SEARCH, FEWEST_CYCLE_STARTS, attractors
from lemmus.commands.demography.result import StableState
from lemmus.commands.equilibria.compute import equilibria
from lemmus.lifecycle.permanence import Permanence, permanence
from lemmus.lifecycle.response import parameter_slopes
from lemmus.lifecycle.species import Species
from lemmus.model.evaluate import evaluate
from lemmus.model.model import Model, size_parameters
from lemmus.model.restriction import residents_only
from lemmus.model.system import System
from lemmus.progress import Progress
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.community import Community
from lemmus.simulation.tolerances import NEUTRAL_EXPONENT

# The incomplete communities whose unstable cycles are tested for invasion; each is a search of its own.
MOST_CYCLE_FACES = 8


@dataclass(frozen=True)
class Regulation:
    stable: tuple[StableState, ...]
    others: tuple[Attractor, ...]
    permanence: Permanence
    unfinished: tuple[str, ...]


def regulation(
    model: Model,
    system: System,
    species: Sequence[Species],
    effort: int,
    seed: int,
    threads: int | None,
    progress: Progress,
) -> Regulation:
    """`system` is the model's, held to any totals that it conserves."""
    census = attractors(model, grid=None, effort=effort, seed=seed, threads=threads, progress=progress)
    stable, others, cycles = [], [], []
    for attractor in census.attractors:
        periodic = attractor.type in ("equilibrium", "cycle") and (attractor.lyapunov or 0) < -NEUTRAL_EXPONENT
        if periodic and attractor.points is not None:
            stable.append(_stable_state(model, system, species, attractor.points, attractor))
        else:
            others.append(attractor)
    if len(species) > 1 or system.totals or (system.domain.counted.any() and not system.domain.counted.all()):
        cycles += [one.points for one in equilibria(model, effort=effort, seed=seed, progress=progress).equilibria]
        cycles += _boundary_cycles(system, seed, progress)
        cycles += [one.points for one in stable]
        cycles += [a.points for a in census.invadable if a.period and a.points is not None]
    elif not (evaluate(system.graph, np.zeros(system.size), system.values) > 0).any():
        cycles.append(np.zeros((1, system.size)))
    verdict = permanence(species, cycles, census.attractors, census.invadable, int(str(census.settings["starts"])))
    stable.sort(key=lambda one: (one.period, one.points.sum()))
    return Regulation(tuple(stable), tuple(others), verdict, census.unfinished)


def _boundary_cycles(system: System, seed: int, progress: Progress) -> Iterator[Floats]:
    """Short cycles of incomplete communities. An unstable one can keep an invader out where the attractor does not."""
    faces = Community(system, system.values[None]).incomplete
    rng = np.random.default_rng(seed)
    for face in faces[:MOST_CYCLE_FACES]:
        residents = residents_only(system, face)
        for period in range(2, SHORT_PERIOD + 1):
            progress("Testing invasion", period / SHORT_PERIOD)
            affordable = max(FEWEST_CYCLE_STARTS, CYCLE_ENTRIES // (period * residents.size**2))
            search = replace(CYCLE_SEARCH, starts=min(CYCLE_SEARCH.starts, affordable))
            for found in find_cycles(residents, period, residents.values[None], search, rng).cycles[0]:
                points = np.zeros((period, system.size))
                points[:, face] = found
                yield points


@np.errstate(all="ignore")
def _stable_state(
    model: Model, system: System, species: Sequence[Species], points: Floats, attractor: Attractor
) -> StableState:
    varied = {name: i for i, name in enumerate(system.parameters) if name not in size_parameters(model)}
    slopes = dict(zip(varied, parameter_slopes(system, points, list(varied.values())), strict=True))
    mean = points.mean(axis=0)
    change = {name: model.parameters[name] * slope.mean(axis=0) for name, slope in slopes.items()}
    present = [one for one in species if points[:, one.members].any()]
    totals = {
        one.name: MappingProxyType(
            {p: float(d[one.members].sum() / mean[one.members].sum()) for p, d in change.items()}
        )
        for one in present
    }
    radius = np.abs(multipliers(system, points, system.values)[0])
    return StableState(
        period=len(points),
        points=frozen(points),
        absent=attractor.absent,
        share=attractor.share,
        spectral_radius=float(radius),
        return_time=float(-len(points) / np.log(radius)),
        totals=MappingProxyType({one.name: float(mean[one.members].sum()) for one in present}),
        total_elasticities=MappingProxyType(totals),
        state_elasticities=MappingProxyType(
            {name: frozen(np.where(mean != 0, d / mean, np.nan)) for name, d in change.items()}
        ),
        point_sensitivities=MappingProxyType({name: frozen(slope) for name, slope in slopes.items()}),
        populations=tuple(one.statistics(points[0]) for one in present if len(points) == 1),
    )
