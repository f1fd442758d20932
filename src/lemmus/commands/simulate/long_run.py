"""The long-run part of a simulation, as fields of its result, with the reason for each that is missing."""

from typing import Any

import numpy as np

from lemmus.arrays import Mask, frozen
from lemmus.commands.attractors.compute import attractors
from lemmus.commands.orbit.compute import orbit
from lemmus.commands.simulate.result import Invasion, Switching
from lemmus.engine.dynamics import Dynamics
from lemmus.errors import InputError
from lemmus.model.model import Model
from lemmus.present.wording import names
from lemmus.progress import Progress
from lemmus.simulation.attractor import APERIODIC, PERIODIC
from lemmus.stochastic.elasticities import MOST_ELASTIC_STATES, mean_matrix, rare_matrices
from lemmus.stochastic.growth import Rate
from lemmus.stochastic.long_run import MOST_INVASIONS, LongRun, Settled
from lemmus.stochastic.matrices import Years
from lemmus.stochastic.residence import RESIDENCE_CHAINS, residence_of

# A skeleton with more attractors than this has the time near each left unmeasured.
MOST_RESIDENCES = 16


class LongRunFindings:
    def __init__(self, model: Model, years: Years | None, long_run: LongRun, progress: Progress) -> None:
        self._model, self._years, self._long_run, self._progress = model, years, long_run, progress
        self._system = long_run.system
        self._fields: dict[str, Any] = {}
        self._notes: list[str] = []
        self._unfinished: list[str] = []

    def fields(self) -> dict[str, Any]:
        long_run, skeleton = self._long_run, self._system.skeleton
        rare = long_run.when_rare(skeleton.values[None])
        if rare:
            self._growth(rare[0])
        if long_run.linear:
            # A disturbance of a linear model grows as the population does.
            self._put("lyapunov", self._fields.get("log_growth_rate"), self._fields.get("log_growth_rate_error"))
            matrix = Dynamics(skeleton.graph).linearize(np.ones((1, skeleton.size)), skeleton.values)[1][0]
            with np.errstate(divide="ignore"):
                self._put("skeleton_lyapunov", float(np.log(np.abs(np.linalg.eigvals(matrix)).max())), 0.0)
        else:
            self._lyapunov(long_run.lyapunov(skeleton.values[None], rare))
            self._invasions()
            self._skeleton()
        texts = {"notes": tuple(self._notes), "unfinished": tuple(self._unfinished)}
        return self._fields | texts | {"density_dependent": not long_run.linear}

    def _put(self, name: str, value: float | None, error: float | None) -> None:
        if value is not None and not np.isnan(value):
            self._fields |= {name: value, f"{name}_error": None if error is None or np.isnan(error) else error}

    def _doubt(self, rate: Rate, subject: str) -> None:
        if rate.ending == "broken":
            self._unfinished.append(f"{subject} is unresolved, since the long runs failed. {rate.breach}")
        elif rate.drifting:
            self._unfinished.append(f"{subject} was still drifting, and its error allows for that. Raise the effort.")

    def _growth(self, rate: Rate) -> None:
        self._put("log_growth_rate", rate.value, rate.error)
        self._doubt(rate, "The growth rate when rare")
        if rate.ending == "refilled":
            self._notes.append("There is no growth rate when rare, since even an empty population is filled again.")
        elif rate.value == -np.inf:
            cause = "as with an Allee effect, or some run of bad years leaves nobody"
            self._notes.append(f"A rare population collapses: it does ever worse as it gets rarer, {cause}.")
        elif rate.value == np.inf:
            self._notes.append("The growth rate has no limit as the population gets rarer.")
        elif np.isfinite(rate.value) and len(self._system.populations) > 1 and not self._long_run.linear:
            self._notes.append("The growth rate when rare is that of the fastest population, with all of them rare.")
        size, mean = self._system.skeleton.size, None
        if np.isfinite(rate.value) and size > MOST_ELASTIC_STATES:
            self._unfinished.append(f"Elasticities are not worked out for more than {MOST_ELASTIC_STATES} states.")
        elif np.isfinite(rate.value):
            if found := rare_matrices(self._long_run, rate.lanes, self._long_run.effort, self._progress):
                self._fields |= {"elasticities": frozen(found[0]), "elasticities_error": frozen(found[1])}
                mean = found[2]
            else:
                self._notes.append("There are no elasticities, since the matrix when rare is not one of vital rates.")
        if mean := mean_matrix(self._years.matrices, self._years.weights) if self._years else mean:
            self._put("mean_matrix_log_growth_rate", mean.log_rate, mean.log_rate_error)
            self._put("small_noise_log_growth_rate", mean.small_noise, mean.small_noise_error)

    def _lyapunov(self, settled: Settled) -> None:
        (rate,), several = settled.rates, len(settled.living) > 1
        self._put("lyapunov", rate.value, rate.error)
        self._doubt(rate, "The Lyapunov exponent")
        if not settled.disturbed.all() and not np.isnan(rate.value):
            absent = names(self._named(~settled.disturbed))
            self._notes.append(f"Only the exponent without noise counts invasion by {absent}, which the start lacks.")
        if rate.ending == "dies out":
            who = "one of the populations" if several else "the population"
            self._notes.append(f"There is no Lyapunov exponent, since {who} dies out too soon to measure one.")
        elif rate.ending == "fades":
            self._notes.append("The population fades away, so the Lyapunov exponent is that of its decline.")
        elif rate.value == -np.inf:
            self._notes.append("The runs meet states where the map is flat, which wipes out any small disturbance.")
        elif rate.ending == "measured" and settled.mixed[0]:
            self._notes.append("Some long runs collapse for good. The Lyapunov exponent is that of the others.")
        elif rate.ending == "measured" and several:
            self._notes.append("The Lyapunov exponent is that of runs in which no population has yet been lost.")

    def _invasions(self) -> None:
        found, untried = self._long_run.invasions()
        invasions = []
        for absent, invader, rate in found:
            subject = f"The invasion exponent of {names(self._named(invader))} without {names(self._named(absent))}"
            if rate.ending == "measured":
                named = {"absent": self._named(absent), "invader": self._named(invader)}
                invasions.append(Invasion(**named, exponent=rate.value, exponent_error=rate.error))
            if rate.ending in ("measured", "broken"):
                self._doubt(rate, subject)
        self._fields["invasions"] = tuple(invasions)
        if untried:
            self._unfinished.append(f"Only {MOST_INVASIONS} invasions were tried, those of the fullest communities.")

    def _named(self, states: Mask) -> tuple[str, ...]:
        return tuple(state for state, chosen in zip(self._model.states, states, strict=True) if chosen)

    def _skeleton(self) -> None:
        system, start = self._system, self._long_run.start
        options: dict[str, Any] = {"seed": system.seed, "threads": system.threads, "progress": self._progress}
        end = orbit(self._model, start=start, **options).attractor
        self._put("skeleton_lyapunov", end.lyapunov, end.lyapunov_error)
        found = attractors(self._model, grid=None, **options).attractors
        lasting = [a for a in found if a.type in (*PERIODIC, *APERIODIC) and a.points is not None and not a.continuum]
        self._fields["attractors"] = tuple(lasting)
        if any(a.type == "unresolved" for a in found):
            self._unfinished.append("Some fates of the skeleton are unresolved. 'lemmus attractors' says why.")
        if len(lasting) > MOST_RESIDENCES:
            self._unfinished.append(f"The time near each attractor is measured for at most {MOST_RESIDENCES} of them.")
        elif len(lasting) > 1:
            try:
                stay = residence_of(system, start, lasting, self._long_run.effort, self._progress)
            except InputError as error:
                self._unfinished.append(f"The time near each attractor is unresolved. {error}")
                return
            self._fields["switching"] = Switching(**stay._asdict(), runs=RESIDENCE_CHAINS)
