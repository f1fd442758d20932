"""The results of `simulate`: at the model's own parameter values, and over a range of one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from lemmus.arrays import Floats
from lemmus.commands.base import MatrixResult, ModelResult
from lemmus.records import Record
from lemmus.simulation.attractor import Attractor


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Course(Record):
    """How the sum of some `states` is spread over the runs: a row of `quantiles` and a `mean` for each step from 0.

    `mean_error` is NaN where a few runs decide the mean.
    """

    _axes: ClassVar = {"quantiles": "n levels", "quantiles_error": "n levels", "mean": "n", "mean_error": "n"}

    name: str
    states: tuple[str, ...]
    quantiles: Floats
    quantiles_error: Floats
    mean: Floats
    mean_error: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Invasion(Record):
    """The growth rate per step of a rare `invader`, in the community that lacks the states which are `absent`."""

    absent: tuple[str, ...]
    invader: tuple[str, ...]
    exponent: float
    exponent_error: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Switching(Record):
    """The `shares` of the time near each of the skeleton's attractors, and the `switches` between them.

    Both are counted in `runs` runs of `steps` steps from the start. `rate` is the switches per step.
    """

    _axes: ClassVar = {"shares": "n", "shares_error": "n"}

    shares: Floats
    shares_error: Floats
    switches: int
    rate: float
    rate_error: float
    runs: int
    steps: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(MatrixResult, command="simulate", subject="Stochastic simulation"):
    """What noise does to a population. Each `_error` is a standard error, and what does not apply is None.

    Attributes
    ----------
    condition, risk, risk_upper
        By step from 0, the chance that the condition has held by then, and its one-sided 95% upper bound. Without a
        `condition`, it is that all have died out.
    median_time
        The first step by which that has happened in half of the runs.
    populations, levels, sorted_runs
        The course of each population, with its quantiles at the `levels`, over the first `sorted_runs` runs.
    log_growth_rate, elasticities
        The long-run growth per step when rare, and its elasticity to each entry of the matrix when rare.
    mean_matrix_log_growth_rate, small_noise_log_growth_rate
        The same for the mean matrix, and by Tuljapurkar's approximation.
    lyapunov, skeleton_lyapunov
        The largest exponent from the start, with the noise and without it.
    invasions
        The growth when rare of each population that a lasting community lacks.
    attractors, switching
        Those of the skeleton; and where it has several, the time near each and the switches between them.
    clipped_share
        The times that normal scatter took a state out of its domain and it was put back on the edge, per run and step.
    paths, cloud
        The first runs as (run, step, state); and late points of many runs, in the plane that the figure shows.
    observed, counts
        The names in the model's [observe], and what a census would have counted of the `paths`, as (run, step, name).
    matrices, weights, labels
        The matrices that were drawn in place of a model, their chances, and their names.
    notes
        Why a long-run value is missing or infinite.
    """

    _bulk = ("paths", "cloud", "counts")
    _draws_noise = True
    _axes: ClassVar = {
        **dict.fromkeys(("risk", "risk_error", "risk_upper"), "steps"),
        **dict.fromkeys(("elasticities", "elasticities_error"), "states states"),
        "paths": "runs steps states",
        "counts": "runs steps observed",
        "observed": "observed",
        "cloud": "points pair",
        "matrices": "years states states",
        "weights": "years",
    }

    states: tuple[str, ...]
    condition: str | None
    risk: Floats | None = None
    risk_error: Floats | None = None
    risk_upper: Floats | None = None
    median_time: int | None = None
    median_time_error: float | None = None
    log_growth_rate: float | None = None
    log_growth_rate_error: float | None = None
    mean_matrix_log_growth_rate: float | None = None
    mean_matrix_log_growth_rate_error: float | None = None
    small_noise_log_growth_rate: float | None = None
    small_noise_log_growth_rate_error: float | None = None
    elasticities: Floats | None = None
    elasticities_error: Floats | None = None
    density_dependent: bool = True
    lyapunov: float | None = None
    lyapunov_error: float | None = None
    skeleton_lyapunov: float | None = None
    skeleton_lyapunov_error: float | None = None
    invasions: tuple[Invasion, ...] = ()
    attractors: tuple[Attractor, ...] = ()
    switching: Switching | None = None
    clipped_share: float = 0.0
    notes: tuple[str, ...] = ()
    levels: tuple[float, ...]
    sorted_runs: int
    populations: tuple[Course, ...]
    matrices: Floats | None = None
    weights: Floats | None = None
    labels: tuple[str, ...] = ()
    paths: Floats
    cloud: Floats | None = None
    observed: tuple[str, ...] = ()
    counts: Floats | None = None

    def _names(self) -> tuple[str, ...]:
        return (*self.states, *self.parameters, *(course.name for course in self.populations), self.condition or "")

    @property
    def _warnings(self) -> tuple[str, ...]:
        return tuple(self._part("text").adjustments(self))

    def __repr__(self) -> str:
        risk = "" if self.risk is None else f", risk: {self.risk[-1]:.3g}"
        return self._repr(f"runs: {self.settings['runs']}, steps: {self.settings['steps']}{risk}")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SimulationRange(ModelResult, command="simulate", subject="Stochastic simulation", parts="varied"):
    """What noise does at each of the `values` of one `parameter`. A value without an answer has NaN.

    Attributes
    ----------
    condition, risk, risk_upper
        The chance that the condition has held by the last step, and its one-sided 95% upper bound.
    quantity, levels, quantiles
        The stationary distribution of a population that has not died out: a row of quantiles for each value.
    density, edges
        The same as a histogram: for each value, the share of the time between each two `edges`.
    log_growth_rate, lyapunov
        The long-run growth per step when rare, and the largest exponent.
    skeleton_points, skeleton_exponents
        The skeleton's bifurcation diagram, as rows of a value and the quantity, and of a value and an exponent.
    """

    _bulk = ("density", "edges", "skeleton_points", "skeleton_exponents")
    _draws_noise = True
    _axes: ClassVar = {
        **dict.fromkeys(("values", "risk", "risk_error", "risk_upper", "lyapunov", "lyapunov_error"), "values"),
        **dict.fromkeys(("log_growth_rate", "log_growth_rate_error"), "values"),
        **dict.fromkeys(("quantiles", "quantiles_error"), "values levels"),
        "edges": "n",
        "density": "values gaps",
    }

    parameter: str
    range: tuple[float, float]
    values: Floats
    condition: str | None
    risk: Floats | None = None
    risk_error: Floats | None = None
    risk_upper: Floats | None = None
    log_growth_rate: Floats
    log_growth_rate_error: Floats
    lyapunov: Floats
    lyapunov_error: Floats
    clipped_share: float = 0.0
    notes: tuple[str, ...] = ()
    quantity: str
    levels: tuple[float, ...]
    quantiles: Floats
    quantiles_error: Floats
    edges: Floats
    density: Floats
    skeleton_points: Floats
    skeleton_exponents: Floats

    @property
    def _varied(self) -> Mapping[str, tuple[float, float]]:
        return {self.parameter: self.range}

    @property
    def _warnings(self) -> tuple[str, ...]:
        return tuple(self._part("text").adjustments(self))

    def __repr__(self) -> str:
        return self._repr(f"{self.parameter} from {self.range[0]:g} to {self.range[1]:g}, values: {len(self.values)}")
