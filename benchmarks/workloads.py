"""The sweeps that Lemmus and its peers are timed on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

MODELS = Path(__file__).parents[1] / "tests" / "data" / "models"
OWN_MODELS = Path(__file__).parent / "models"
VALUES = 1024
STEPS = 8000


@dataclass(frozen=True)
class Workload:
    """The peers have the model's other parameters written into their code, which can only help them."""

    model: str
    parameter: str
    span: tuple[float, float]
    start: tuple[float, ...]
    count: int = 1

    @property
    def title(self):
        return f"{self.model}, {'largest exponent' if self.count == 1 else 'full spectrum'}"

    @property
    def function(self):
        """The name under which each peer defines the map."""
        return self.model.replace("-", "_")

    @property
    def values(self):
        return np.linspace(*self.span, VALUES)

    def with_lemmus(self, threads=1):
        """A function from the values and the number of steps to the exponents, like each peer's."""
        import lemmus

        model = lemmus.load(MODELS / f"{self.model}.toml")

        def exponents(values, steps):
            vary = {self.parameter: values}
            return lemmus.lyapunov(
                model, vary=vary, steps=steps, transient=0, count=self.count, threads=threads
            ).exponents

        return exponents


MAIN = Workload("predator-survival-ricker", "beta", (0.05, 2.2), (1.0, 0.5, 0.5, 0.2))
WORKLOADS = (
    MAIN,
    Workload("ricker-fecundity", "F", (5.0, 60.0), (1.0, 1.0)),
    Workload("deriso-survival", "F", (10.0, 100.0), (1.0, 1.0)),
    Workload(MAIN.model, MAIN.parameter, MAIN.span, MAIN.start, count=4),
)
CHART = {"beta": (0.05, 2.2), "F2": (10.0, 40.0)}
"""The plane of the main workload's chart."""


def ranges(vary):
    """The options that vary these parameters."""
    return [f"--vary={name}={low}:{high}" for name, (low, high) in vary.items()]
