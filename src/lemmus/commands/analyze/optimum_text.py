"""The greatest long-run mean in words."""

from collections.abc import Iterator

from lemmus.commands.analyze.result import Analysis
from lemmus.model.averages import has_seasons
from lemmus.present.blocks import Paragraph, Section
from lemmus.present.mean_text import mean_text
from lemmus.present.wording import abridged, bracket, counted, estimate, listed, names, number, percent
from lemmus.simulation.attractor import Attractor
from lemmus.sweep.harvest.means import mean_of
from lemmus.sweep.harvest.records import Collapse, HydraEffect, Optimum
from lemmus.vocabulary import BIFURCATIONS, cycle_name

# A cycle that is stable over less than this share of the range is hard to aim at.
NARROW_WINDOW = 0.01
# Another outcome is worse if its mean is lower by this share, beyond the errors.
WORSE = 1e-6
MOST_TOLD = 3
_APERIODIC = {"chaotic": "chaos", "invariant-curve": "an invariant curve", "torus": "a torus"}
_WITHOUT_MEAN = {"divergent": "divergence", "unresolved": "an unresolved fate", "heteroclinic": "a heteroclinic cycle"}


def optima(result: Analysis) -> Section:
    if (name := result.maximized) is None:
        return Section("")
    lines = []
    if not any(optimum.stable for optimum in result.optima):
        lines.append(f"No attractor was found on which {name} has a finite mean, so there is no best value.")
    for optimum in result.optima:
        if optimum.stable:
            lines.append(" ".join([*_best(result, name, optimum), *_coexistence(name, optimum)]))
            lines.append(" ".join(_safety(result, optimum)))
        else:
            lines.append(_textbook(result, name, optimum))
    lines += [_hydra(result, effect) for effect in result.hydra_effects[:MOST_TOLD]]
    unknown = sum(any(a.type in ("unresolved", "heteroclinic") for a in s.attractors) for s in result.samples)
    if unknown:
        lines.append(f"At {counted(unknown, 'value')}, an unresolved or heteroclinic outcome has no mean to compare.")
    return Section(f"The greatest long-run mean of {name}", [Paragraph(line) for line in lines if line])


def optimum_methods(result: Analysis) -> str:
    return (
        f" The long-run mean of {result.maximized} was maximized by Brent's method along the equilibria and cycles, "
        "and compared with its averages over long orbits on the other attractors."
    )


def _what(outcome: Attractor | Optimum) -> str:
    if outcome.type == "extinction":
        return "extinction"
    if outcome.period:
        kind = cycle_name(outcome.period)
        text = f"{'an' if kind.startswith(('e', '8', '11-', '18-')) else 'a'} {kind}"
    else:
        text = (_APERIODIC | _WITHOUT_MEAN)[outcome.type]
    return f"{text} without {names(outcome.absent)}" if outcome.absent else text


def _best(result: Analysis, name: str, best: Optimum) -> Iterator[str]:
    parameter = result.parameter
    place = f"at {parameter} = {number(best.value)}" if best.solved else f"near {parameter} = {number(best.value, 4)}"
    where = "where the population dies out" if best.type == "extinction" else f"on {_what(best)}"
    yield f"It is {estimate(best.mean, best.mean_error)}, {place}, {where.replace('on chaos', 'in chaos')}."
    if best.ties:
        low, high = (number(end, 4) for end in best.ties)
        same = "is the same" if best.solved else "cannot be told from this"
        yield f"The mean {same} at other values between {low} and {high}."
    elif best.limit == "range":
        yield "That is the end of the range, so a wider one may hold a greater mean."
    elif best.limit == "stability":
        yield "That is the very value at which it loses its stability, so there is no margin."
    elif best.limit == "bifurcation":
        yield "That is at a bifurcation, where one attractor gives way to another."
    if best.window and (best.period or 1) > 1:
        width = best.window[1] - best.window[0]
        if width < NARROW_WINDOW * (result.range[1] - result.range[0]):
            yield f"This cycle is stable only in a narrow window, {number(width, 2)} wide."


def _outcome(name: str, attractor: Attractor) -> str:
    details = [f"mean {mean_text(attractor, name)}"] if attractor.means else []
    if attractor.share is not None and attractor.share < 1:
        details.append(f"{percent(attractor.share)} of the starts")
    return f"{_what(attractor)} ({', '.join(details)})" if details else _what(attractor)


def _outcomes(name: str, attractors: list[Attractor], conjunction: str) -> str:
    return listed(abridged([_outcome(name, attractor) for attractor in attractors], MOST_TOLD + 1), conjunction)


def _coexistence(name: str, best: Optimum) -> Iterator[str]:
    worse = []
    for other in best.others:
        mean, error = mean_of(other, name)
        slack = 2 * (error + (best.mean_error or 0.0)) + WORSE * abs(best.mean)
        if other.type in ("divergent", "extinction") or mean + slack < best.mean:
            worse.append(other)
    if worse:
        count = "a worse outcome" if len(worse) == 1 else "worse outcomes"
        yield f"It coexists with {count}, so the start decides: {_outcomes(name, worse, 'and')}."
    if rest := [other for other in best.others if other not in worse]:
        yield f"Some starts lead instead to {_outcomes(name, rest, 'or')}."


def _safety(result: Analysis, best: Optimum) -> Iterator[str]:
    if not best.collapses and best.type != "extinction":
        yield f"No collapse was found as {result.parameter} moves from there to either end of the range."
    for collapse in best.collapses[:MOST_TOLD]:
        yield _collapse(result, best, collapse)


def _collapse(result: Analysis, best: Optimum, collapse: Collapse) -> str:
    parameter = result.parameter
    what = {
        "extinction": "the population dies out",
        "species-lost": f"{names(collapse.lost)} {'is' if len(collapse.lost) == 1 else 'are'} lost",
        "divergent": "orbits diverge or leave the domain",
        "drop": "the population suddenly falls by more than half",
    }[collapse.outcome]
    cause = {None: "", "crisis": " (boundary crisis)", "invasion": " (it can no longer grow when rare)"}.get(
        collapse.cause
    )
    if cause is None:
        cause = f" ({BIFURCATIONS[collapse.cause].name})" if collapse.cause in BIFURCATIONS else ""
    gap = f"{number(abs(collapse.distance), 3)} {'above' if collapse.distance > 0 else 'below'} the best value"
    if best.value > 0 and collapse.distance:
        gap = gap.replace(" ", f" ({percent(abs(collapse.distance) / best.value)}) ", 1)
    if not collapse.distance:
        gap = "just beyond the best value"
    text = f"Collapse is {gap}: at {parameter} = {bracket(collapse.start, collapse.end)}{cause}, {what}."
    if collapse.fold is not None:
        text += f" That is before the fold of the equilibrium, at {number(collapse.fold)}."
    return text


def _textbook(result: Analysis, name: str, optimum: Optimum) -> str:
    without = f", without {names(optimum.absent)}" if optimum.absent else ""
    text = (
        f"The textbook optimum, which is the best equilibrium, is unstable: {number(optimum.mean)} at "
        f"{result.parameter} = {number(optimum.value)}{without}."
    )
    return f"{text} What happens there is {_outcomes(name, list(optimum.others), 'or')}." if optimum.others else text


def _hydra(result: Analysis, effect: HydraEffect) -> str:
    low, high = (number(mean, 3) for mean in effect.means)
    elsewhen = "in a single season" if has_seasons(result.model) else "at another moment, such as just after the deaths"
    return (
        f"The mean of {effect.name} rises with mortality (a hydra effect): from {low} at {result.parameter} = "
        f"{number(effect.start, 3)} to {high} at {number(effect.end, 3)}. That is for a census {effect.census}. "
        f"Counted {elsewhen}, it may fall."
    )
