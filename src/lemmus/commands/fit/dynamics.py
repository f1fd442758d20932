"""What a fitted model does: its attractor and exponents, the share of each regime, and its bifurcation diagram."""

import math
from typing import Any

import numpy as np

from lemmus.arrays import Floats, Mask, frozen
from lemmus.commands.arguments import started
from lemmus.commands.fit.result import FitDiagram, RegimeShare, StableFit
from lemmus.commands.orbit.compute import orbit
from lemmus.fitting.climbing import ExactSurface
from lemmus.fitting.findings import Maximum
from lemmus.fitting.regimes import RegimeKind, best_stable_fit, commonest, regimes_at, region_fall
from lemmus.model.model import Model, parameter_index, system_of
from lemmus.model.quantities import plotted
from lemmus.progress import Progress
from lemmus.simulation.ensemble import Ensemble
from lemmus.stochastic.long_run import LongRun
from lemmus.stochastic.process import NoisySystem

# A diagram's values, the steps that its orbits take to settle, and the points that are kept of each.
DIAGRAM_VALUES, DIAGRAM_TRANSIENT, DIAGRAM_STEPS = 400, 4000, 48
# Points of a diagram that agree in this many digits are kept once.
DIAGRAM_DIGITS = 5


class FittedDynamics:
    """Orbits start at the first of the `starts`, which are states that the data show."""

    def __init__(self, model: Model, starts: Floats, seed: int, threads: int | None, progress: Progress) -> None:
        self._model, self._starts = model, starts
        self._system, self._start = started(system_of(model), starts[0])
        self._options: dict[str, Any] = {"seed": seed, "threads": threads, "progress": progress}
        self.notes: list[str] = []
        self.doubts: list[str] = []

    def at_estimate(self) -> dict[str, Any]:
        found = orbit(self._model, start=self._start, **self._options)
        self.doubts += found.unfinished
        end = found.attractor
        fields = {"attractor": end, "skeleton_lyapunov": end.lyapunov, "skeleton_lyapunov_error": end.lyapunov_error}
        if not self._model.noisy:
            return fields
        system = NoisySystem.of(self._model, self._options["seed"], self._options["threads"])
        long_run, values = (
            LongRun(system, system.rounded(self._start), 1, self._options["progress"]),
            system.skeleton.values[None],
        )
        (rate,) = long_run.lyapunov(values, long_run.when_rare(values, briefly=True)).rates
        if rate.ending == "broken":
            self.doubts.append(f"The Lyapunov exponent with noise is unresolved, since long runs failed. {rate.breach}")
        elif math.isnan(rate.value):
            self.notes.append("With its noise, the population dies out too soon to have a Lyapunov exponent.")
        else:
            fields |= {"lyapunov": rate.value, "lyapunov_error": rate.error}
        return fields

    def over_sample(self, found: Maximum, sample: Floats, present: Mask, rng: np.random.Generator) -> dict[str, Any]:
        """A row of the `sample` that is NaN is unresolved. A stable equilibrium must have the `present` states."""
        space, top = found.space, found.top
        points = sample[np.isfinite(sample).all(axis=1)]
        kinds, states = regimes_at(self._system, self._start, space.parameters(points), **self._options)
        stable = [
            (point, state)
            for point, state, kind in zip(points, states, kinds, strict=True)
            if kind.type == "equilibrium" and state[present].all()
        ]
        kinds += [RegimeKind("unresolved", None, ())] * (len(sample) - len(points))
        shares = [
            RegimeShare(**kind._asdict(), share=share, share_error=math.sqrt(share * (1 - share) / len(kinds)))
            for kind, share in ((kind, count / len(kinds)) for kind, count in commonest(kinds))
        ]
        if len(points) < 0.95 * len(sample):
            self.doubts.append(f"{len(sample) - len(points)} of the refits found no maximum, and count as unresolved.")

        def slope(point: Floats) -> tuple[float, Floats]:
            if isinstance(found.surface, ExactSurface):
                return found.surface.local(point)[:2]
            gradient = top.curvature @ (top.point - point)
            return top.value - float(gradient @ (top.point - point)) / 2, gradient

        self._options["progress"]("Searching for a stable equilibrium", 0.0)
        best = best_stable_fit(self._system, space, found.surface, top, slope, present, stable, rng)
        least = found.value - region_fall(len(space))
        value = best and best[1] + found.value - top.value
        fit = StableFit(
            within_region=value is not None and value >= least,
            log_likelihood=value,
            least_log_likelihood=least,
            parameters=best and dict(zip(space.names, space.free_values(best[0]).tolist(), strict=True)),
        )
        return {"regimes": tuple(shares), "refits": len(kinds), "stable_equilibrium": fit}

    @np.errstate(all="ignore")
    def diagram(self, name: str, ends: tuple[float, float]) -> FitDiagram:
        index, quantity = parameter_index(self._model, name, "vary"), plotted(self._model)[0]
        system, values = system_of(self._model), np.linspace(*ends, DIAGRAM_VALUES).repeat(len(self._starts))
        starts = np.tile(self._starts, (DIAGRAM_VALUES, 1))
        orbits = Ensemble.of(system, starts, system.values_with(index, values), self._options["threads"])
        orbits = orbits.at(orbits.dynamics.iterate(orbits.wide, orbits.parameters, DIAGRAM_TRANSIENT).states)
        paths = orbits.following(DIAGRAM_STEPS)
        sound = ~system.domain.outside(paths).any(axis=(1, 2))
        heights = [float(f"{height:.{DIAGRAM_DIGITS}g}") for height in quantity.of(paths[sound]).ravel().tolist()]
        points = np.unique(np.column_stack([values[sound].repeat(DIAGRAM_STEPS), heights]), axis=0)
        return FitDiagram(parameter=name, range=ends, quantity=quantity.name, points=frozen(points))
