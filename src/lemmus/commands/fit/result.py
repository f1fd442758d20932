"""The result of `fit`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from lemmus.arrays import Floats, Integers
from lemmus.commands.base import ModelResult
from lemmus.records import Record
from lemmus.simulation.attractor import Attractor, AttractorType


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimate(Record):
    """A free parameter, with its 95% profile `interval`. That is None if it is unresolved.

    An end that reaches one of the `bounds` is that bound, and one that is unbounded is None. A parameter is not
    `determined` if its interval is unbounded, or if the likelihood is as high at a bound as at the estimate: `towards`
    then names that side, or "both" for a ridge. `profile` has rows of a value and the greatest log-likelihood there.
    """

    _axes: ClassVar = {"profile": "n pair"}

    value: float
    interval: tuple[float | None, float | None] | None
    determined: bool
    bounds: tuple[float | None, float | None]
    towards: Literal["lower", "upper", "both"] | None = None
    profile: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Combination(Record):
    """What the data determine of some `parameters` that trade off: an `expression` in them, such as "r*theta".

    Its 95% `interval` is from the curvature of the likelihood. All three are None if no simple one was found.
    """

    parameters: tuple[str, ...]
    expression: str | None
    value: float | None
    interval: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegimeShare(Record):
    """The `share` of the sampled parameter values at which the skeleton ends on this kind of attractor."""

    type: AttractorType
    period: int | None
    absent: tuple[str, ...]
    share: float
    share_error: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StableFit(Record):
    """The best fit that was found among `parameters` with a stable equilibrium at which the counted states persist.

    It is `within_region` if its `log_likelihood` is at least `least_log_likelihood`, the edge of the joint 95% region.
    Both `parameters` and `log_likelihood` are None if there is none.
    """

    within_region: bool
    log_likelihood: float | None
    least_log_likelihood: float
    parameters: Mapping[str, float] | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FittedColumn(Record):
    """One counted quantity, with an entry for each row of the data, which is NaN where there is none.

    `predicted` is from the counts before it. The `residuals` are normal quantiles, and so are independent and standard
    normal if the model is right. Their `autocorrelation` is at lags 1, 2, ..., each from so many `pairs`. `simulated`
    has the 5%, 50% and 95% quantiles of runs of the fitted model from each series' start, and `run` is one of them.
    """

    _axes: ClassVar = {
        **dict.fromkeys(("observed", "predicted", "residuals", "run"), "rows"),
        **dict.fromkeys(("autocorrelation", "pairs"), "lags"),
        "simulated": "rows levels",
    }

    name: str
    observed: Floats
    predicted: Floats
    residuals: Floats
    autocorrelation: Floats
    pairs: Integers
    simulated: Floats
    run: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitDiagram(Record):
    """The skeleton's attractors over a `range` of one `parameter`, with the others at their estimates.

    `points` has rows of a value and the `quantity`, from orbits that start at several of the censuses.
    """

    parameter: str
    range: tuple[float, float]
    quantity: str
    points: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FittedModel(Record):
    """One of the models that were fitted, with Akaike's `weight`. `text` is its model file, as it was given."""

    name: str
    log_likelihood: float
    log_likelihood_error: float
    aic: float
    weight: float
    estimates: Mapping[str, float]
    text: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(ModelResult, command="fit", subject="Fit to census counts"):
    """A model fitted to counts. `model` has the estimates as its parameters, and is the best if several were given.

    Attributes
    ----------
    method, particles, least_effective
        "one-step" or "particle filter". For the latter, the particles of each final run, and the least effective
        number of them at any row.
    log_likelihood, log_likelihood_error, aic, terms
        That of the counts themselves, with its Monte Carlo error; and the number of counts that it is made of.
    estimates, combinations
        Each free parameter by name; and for those that trade off, what is determined instead.
    attractor, lyapunov, skeleton_lyapunov
        Where the skeleton goes from the last census, and the largest exponent with the noise and without it.
    regimes, refits
        The share of each kind of attractor, the commonest first, over so many refits of simulated counts. For hidden
        states they are draws from the normal approximation of the likelihood.
    stable_equilibrium
        Whether a stable equilibrium lies within the likelihood's 95% region.
    reading, notes, misfits
        In sentences: what was used of the table and what was left out; remarks; and signs that the model is wrong.
    times, steps, series, labels, time_name, columns
        The data: each row's time, its step, and the number of its replicate among the `labels`; and each quantity.
    diagram
        The bifurcation diagram on which the figure marks the estimate.
    models
        Each model that was given, the best first.
    """

    _bulk = ("times", "steps", "series", "columns", "diagram")
    _draws_noise = True
    _axes: ClassVar = dict.fromkeys(("times", "steps", "series"), "rows")

    method: Literal["one-step", "particle filter"]
    particles: int | None = None
    least_effective: float | None = None
    log_likelihood: float
    log_likelihood_error: float
    aic: float
    terms: int
    estimates: Mapping[str, Estimate]
    combinations: tuple[Combination, ...] = ()
    attractor: Attractor
    lyapunov: float | None = None
    lyapunov_error: float | None = None
    skeleton_lyapunov: float | None = None
    skeleton_lyapunov_error: float | None = None
    regimes: tuple[RegimeShare, ...] = ()
    refits: int = 0
    stable_equilibrium: StableFit | None = None
    reading: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    misfits: tuple[str, ...] = ()
    models: tuple[FittedModel, ...]
    labels: tuple[str, ...]
    time_name: str
    times: Floats
    steps: Integers
    series: Integers
    columns: tuple[FittedColumn, ...]
    diagram: FitDiagram | None = None

    @property
    def _fixed(self) -> Mapping[str, float]:
        return {name: value for name, value in self.parameters.items() if name not in self.estimates}

    @property
    def _warnings(self) -> tuple[str, ...]:
        return self.misfits

    def _names(self) -> tuple[str, ...]:
        return (*super()._names(), *(column.name for column in self.columns), *self.labels, self.time_name)

    def __repr__(self) -> str:
        return self._repr(f"log_likelihood: {self.log_likelihood:.6g}, free: {len(self.estimates)}")
