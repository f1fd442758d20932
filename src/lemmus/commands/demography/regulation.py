"""What density dependence adds to a model's demography: its stable states, their responses, and permanence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import MappingProxyType

import numpy as np

from lemmus.arrays import Floats, frozen
from lemmus.bifurcation.cycles import multipliers
from lemmus.bifurcation.search import short_cycles
from lemmus.commands.attractors.compute import attractors
from lemmus.commands.demography.result import StableState
from lemmus.commands.equilibria.compute import equilibria
from lemmus.commands.orbit.compute import orbit
from lemmus.lifecycle.permanence import Permanence, permanence
from lemmus.lifecycle.response import parameter_slopes
from lemmus.lifecycle.species import Species
from lemmus.model.evaluate import evaluate
from lemmus.model.model import Model, size_parameters
from lemmus.model.system import System
from lemmus.model.transformations.linearity import is_linear
from lemmus.model.transformations.restriction import residents_only
from lemmus.progress import Progress
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.community import Community
from lemmus.simulation.tolerances import NEUTRAL_EXPONENT

# The incomplete communities whose unstable cycles are tested for invasion; each is a search of its own.
MOST_CYCLE_FACES = 8
# From this many states on, a census of starts that all diverge takes seconds.
MANY_LINEAR_STATES = 10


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
    if system.size >= MANY_LINEAR_STATES and len(species) == 1 and not system.totals and is_linear(system):
        # Every start with all classes present has the same fate, which a census would take long to confirm.
        fate = orbit(model, start=np.ones(system.size), seed=seed, threads=threads, progress=progress).attractor
        if fate.type == "divergent":
            verdict = permanence(species, [np.zeros((1, system.size))], [fate], (), 1)
            return Regulation((), (replace(fate, share=1.0, share_error=0.0),), verdict, ())
    census = attractors(model, grid=None, effort=effort, seed=seed, threads=threads, progress=progress)
    stable, others, cycles = [], [], []
    for attractor in census.attractors:
        periodic = attractor.type in ("equilibrium", "cycle") and (attractor.lyapunov or 0) < -NEUTRAL_EXPONENT
        if periodic and attractor.points is not None:
            stable.append(_stable_state(model, system, species, attractor.points, attractor))
        else:
            others.append(attractor)
    if len(species) > 1 or system.totals or (system.domain.counted.any() and not system.domain.counted.all()):
        cycles += [found.points for found in equilibria(model, effort=effort, seed=seed, progress=progress).equilibria]
        cycles += _boundary_cycles(system, seed, progress)
        cycles += [state.points for state in stable]
        cycles += [a.points for a in census.invadable if a.period and a.points is not None]
    elif not (evaluate(system.graph, np.zeros(system.size), system.values) > 0).any():
        cycles.append(np.zeros((1, system.size)))
    verdict = permanence(species, cycles, census.attractors, census.invadable, int(str(census.settings["starts"])))
    stable.sort(key=lambda state: (state.period, state.points.sum()))
    return Regulation(tuple(stable), tuple(others), verdict, census.unfinished)


def _boundary_cycles(system: System, seed: int, progress: Progress) -> Iterator[Floats]:
    """Short cycles of incomplete communities. An unstable one can keep an invader out where the attractor does not."""
    faces = Community(system, system.values[None]).incomplete
    rng = np.random.default_rng(seed)
    for face in faces[:MOST_CYCLE_FACES]:
        for found in short_cycles(residents_only(system, face), rng, partial(progress, "Testing invasion")):
            points = np.zeros((len(found), system.size))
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
    present = [group for group in species if points[:, group.members].any()]
    totals = {
        group.name: MappingProxyType(
            {p: float(d[group.members].sum() / mean[group.members].sum()) for p, d in change.items()}
        )
        for group in present
    }
    radius = np.abs(multipliers(system, points, system.values)[0])
    return StableState(
        period=len(points),
        points=frozen(points),
        absent=attractor.absent,
        share=attractor.share,
        spectral_radius=float(radius),
        return_time=float(-len(points) / np.log(radius)),
        totals=MappingProxyType({group.name: float(mean[group.members].sum()) for group in present}),
        total_elasticities=MappingProxyType(totals),
        state_elasticities=MappingProxyType(
            {name: frozen(np.where(mean != 0, d / mean, np.nan)) for name, d in change.items()}
        ),
        point_sensitivities=MappingProxyType({name: frozen(slope) for name, slope in slopes.items()}),
        populations=tuple(group.statistics(points[0]) for group in present if len(points) == 1),
    )
