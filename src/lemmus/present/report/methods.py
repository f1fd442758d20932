"""What was done, in a paragraph for a paper, and what each figure shows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lemmus.commands.analyze.result import Analysis
from lemmus.commands.attractors.result import Attractors
from lemmus.commands.base import Result
from lemmus.commands.chart.result import Chart
from lemmus.commands.demography.result import Demography, DemographyTable
from lemmus.commands.equilibria.result import Equilibria
from lemmus.commands.formulas.result import Formulas
from lemmus.commands.lyapunov.result import Exponents
from lemmus.commands.orbit.result import Orbit
from lemmus.present.bands import has_shares
from lemmus.present.wording import assignments, counted, held_totals, listed, number, printable, shortened

_CLASSIFIED = (
    "Cycles were refined by Newton's method and checked by their multipliers, and other orbits were classified by "
    "their largest Lyapunov exponent and their shape."
)
_MATRIX = (
    "The growth rate, stable structure and reproductive values are the dominant eigenvalue and eigenvectors of the "
    "projection matrix, from which the elasticities follow. R0 is the dominant eigenvalue of the next-generation "
    "matrix, and the generation time is ln R0 divided by the logarithm of the growth rate."
)


def methods(result: Result) -> str:
    settings: Mapping[str, Any] = result.settings
    effort = f"effort {settings['effort']}, " if "effort" in settings else ""
    opening = f"The results were computed with Lemmus {result.version} ({effort}random seed {result.seed})."
    varied = [result.parameter] if isinstance(result, Exponents) else settings.get("vary", ())
    if fixed := {name: value for name, value in result.parameters.items() if name not in varied}:
        opening += f" The {'fixed ' * any(varied)}parameters were {assignments(fixed, len(fixed), 15)}."
    if totals := held_totals(result.conserved):
        opening += f" {' '.join(totals)}"
    return f"{opening} {_procedure(result, settings)}"


def _span(name: str, ends: tuple[float, float]) -> str:
    return f"{name} from {number(ends[0], 15)} to {number(ends[1], 15)}"


def _procedure(result: Result, settings: Mapping[str, Any]) -> str:
    match result:
        case Analysis():
            return _analysis(result, settings)
        case Chart():
            return _chart(result)
        case Attractors():
            box = [f"{name} from {number(low, 4)} to {number(high, 4)}" for name, (low, high) in result.box.items()]
            return (
                f"Attractors were sought by simulating {settings['starts']:,} starts, drawn uniformly with "
                f"{listed(shortened(box, 6))}, and further starts at smaller scales and near the boundary; Newton's "
                f"method also sought equilibria and short cycles. {_CLASSIFIED} Shares are of the uniform starts, "
                "with their standard errors. An attractor with a very small basin may have been missed."
            )
        case Demography(model=None) | DemographyTable():
            return _MATRIX
        case Demography():
            return (
                "A projection matrix was formed for each population at low density and at each stable equilibrium. "
                f"{_MATRIX} Stable states were sought by Newton's method and by simulation from many starts, and "
                "their elasticities to the parameters come from the derivatives of the map."
            )
        case Equilibria():
            period = settings.get("period", 1)
            sought = "Equilibria" if period == 1 else f"Cycles of least period {period}"
            return (
                f"{sought} were sought by Newton's method from many starts over a wide range of sizes, which does "
                "not prove that none was missed. Stability was judged by the multipliers of the exact Jacobian."
            )
        case Orbit():
            return f"One orbit was followed until its fate was clear or the limit on steps was reached. {_CLASSIFIED}"
        case Exponents():
            return (
                "Lyapunov exponents were computed from the growth of tangent vectors under the exact Jacobian, over "
                f"{_steps(settings, 'steps')} after a transient of {_steps(settings, 'transient')}. They are per step "
                "and in natural logarithms. Errors were estimated from the scatter between blocks of the orbit."
            )
        case Formulas():
            return "The formulas were derived with SymPy, and each was checked numerically at random parameter values."
    return (
        "Each claim was recomputed from the paper's equations and compared with what the paper prints, and each "
        "figure was redrawn from its caption. What a paper leaves open, and we had to choose, is stated with it, "
        "and the claims that rest on such a choice are counted apart."
    )


def _steps(settings: Mapping[str, Any], key: str) -> str:
    return counted(settings[key], "step") if key in settings else "an unrecorded number of steps"


def _analysis(result: Analysis, settings: Mapping[str, Any]) -> str:
    text = (
        "Equilibria were found by Newton's method from many starts. They and the cycles that were found were followed "
        f"by pseudo-arclength continuation for {_span(result.parameter, result.range)}, with exact derivatives. "
        "Bifurcations were located where multipliers cross the unit circle, and their criticality was read from "
        "normal-form coefficients (Kuznetsov, Elements of Applied Bifurcation Theory)."
    )
    if result.samples:
        starts = f", from {settings['starts']} starts each" if settings.get("starts") else ""
        starts = ", evenly spaced in the logarithm" * result.logarithmic + starts
        text += (
            f" Attractors were sought by simulation at {counted(len(result.samples), 'value')} of {result.parameter}"
            f"{starts}. {_CLASSIFIED} Narrow windows and attractors with small basins may have been missed."
        )
    else:
        text += " No orbits were simulated."
    if any(b.proof for b in result.bifurcations):
        text += " The points marked as proved were enclosed by the Krawczyk test in interval arithmetic."
    return text


def _chart(result: Chart) -> str:
    spans = [
        _span(name, ends) + " (logarithmically spaced)" * (name in result.logarithmic)
        for name, ends in result.ranges.items()
    ]
    curves = (
        " Bifurcation curves were followed by pseudo-arclength continuation of minimally augmented systems, and the "
        "points of codimension two were located along them."
    )
    kept = dict.fromkeys(printable(origin.version) for origin in result.computed_by if not origin.current)
    mixed = f" Cells were kept from a run with other code (Lemmus {listed(list(kept))})." if kept else ""
    return (
        f"Long-run outcomes were found by simulation on a grid of {len(result.x)} × {len(result.y)} cells, with "
        f"{listed(spans)}. Attractors were sought from several starts on a coarser lattice and followed from cell to "
        f"cell.{mixed}{curves * bool(result.curves)} Attractors with small regions or basins may have been missed."
    )


def caption(result: Result) -> tuple[str, str]:
    """What the result's figure is, and how to read it."""
    match result:
        case Analysis():
            reading = "Solid lines are stable branches and dashed lines unstable ones."
            if result.samples:
                reading = f"Points are attractors, and the strip on top names the regimes. {reading}"
                shares = "each attractor's share of the starts and " * has_shares(result)
                reading += f" Below: {shares}the largest Lyapunov exponent, which is positive in chaos."
            return f"Bifurcation diagram for {_span(result.parameter, result.range)}", reading
        case Chart():
            curves = ", with the bifurcation curves" * bool(result.curves)
            reading = f"Above: the long-run outcome in each cell{curves}. Below: the largest Lyapunov exponent."
            return f"Chart of outcomes over {listed(list(result.ranges))}", reading
        case Attractors(basins=None):
            return "The attractors", "Their basins were not mapped."
        case Attractors():
            return "The attractors over their basins", "Each start is tinted like the attractor that it reaches."
        case Demography():
            return "Life cycle, elasticities and projection", "Each arrow is an entry of the projection matrix."
        case DemographyTable():
            reading = "Each point is a matrix: its growth rate and its elasticity to survival, by generation time."
            return "The distribution of growth rates, and the pace of life", reading
        case Equilibria():
            return "Multipliers in the complex plane", "A state is stable if all of them lie inside the unit circle."
        case Orbit():
            right = "cobweb diagram" if len(result.model.states) == 1 else "phase portrait"
            return f"Time series and {right}", "The first steps are shown, and on the right also where they lead."
        case Exponents():
            return "Lyapunov exponents with their errors", "A positive exponent means that nearby orbits separate."
    return "Verdicts on the claims", "Each bar counts the claims of one paper."
