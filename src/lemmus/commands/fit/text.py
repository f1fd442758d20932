"""A fit in words."""

import math
import re
from collections.abc import Iterator

from lemmus.commands.fit.result import Combination, Estimate, Fit, RegimeShare
from lemmus.present.attractor_text import attractor_name, lacking
from lemmus.present.attractor_text import ranges as extents
from lemmus.present.blocks import Block, Items, Pairs, Paragraph, Section, Table, prose
from lemmus.present.summary import at_most
from lemmus.present.wording import abridged, clipped, counted, estimate, listed, number, percent
from lemmus.simulation.attractor import Attractor

MOST_REGIMES = 5
MOST_MISFITS = 4
# A regime with less than this share is no clear answer by itself, and one with less than the next gets no mention.
CLEAR_SHARE, MENTIONED_SHARE = 0.9, 0.05

_DOES = {
    "equilibrium": "is at a stable equilibrium",
    "invariant-curve": "is quasiperiodic",
    "torus": "is quasiperiodic on a torus",
    "chaotic": "is chaotic",
    "heteroclinic": "is on a heteroclinic cycle",
    "extinction": "dies out",
    "divergent": "diverges",
    "unresolved": "has an unresolved fate",
}


def findings(result: Fit) -> list[Section]:
    sections = [prose(" ".join(result.reading)), _models(result), _estimates(result), _misfits(result), _regime(result)]
    return [section for section in (*sections, prose(verdict(result))) if section.blocks]


def _models(result: Fit) -> Section:
    if len(result.models) < 2:
        return Section("")
    rows = [
        [
            clipped(model.name, 40),
            str(len(model.estimates)),
            _likelihood(model.log_likelihood, model.log_likelihood_error),
            f"{model.aic - result.aic:.1f}",
            percent(model.weight),
        ]
        for model in result.models
    ]
    table = Table(["model", "free", "log-likelihood", "AIC above best", "weight"], rows, "lrrrr")
    return Section("Models, the best first. All that follows is about that one.", [table])


def _likelihood(value: float, error: float) -> str:
    return estimate(value, error) if error > 0.005 else f"{value:.3f}"


def _estimates(result: Fit) -> Section:
    by = "exact" if result.particles is None else f"from {result.particles:,} particles"
    value = _likelihood(result.log_likelihood, result.log_likelihood_error)
    text = f"The log-likelihood of {counted(result.terms, 'count')} is {value} ({by}), and the AIC is {result.aic:.1f}."
    notes = [Paragraph(note) for note in result.notes]
    if not result.estimates:
        return Section("", [Paragraph(f"{text} Nothing was estimated: --free names the parameters to fit."), *notes])
    rows = [
        [f"{name} at the start" if name in result.model.states else name, *_cells(own)]
        for name, own in result.estimates.items()
    ]
    blocks: list[Block] = [Table(["parameter", "estimate", "95% interval"], rows, "lrl"), Paragraph(text)]
    return Section("Estimates", [*blocks, *map(Paragraph, _undetermined(result)), *notes])


def _digits(own: Estimate) -> int:
    """Enough to show the ends of the interval apart from the estimate."""
    gaps = [abs(end - own.value) for end in own.interval or () if end is not None and end != own.value]
    return min(10, max(3, 2 + math.ceil(math.log10(abs(own.value) / min(gaps))))) if gaps and own.value else 3


def _cells(own: Estimate) -> tuple[str, str]:
    digits, value = _digits(own), "undetermined" if own.towards and own.value not in own.bounds else ""
    value = value or number(own.value, digits)
    if own.interval is None:
        return value, "unresolved"
    low, high = (None if end is None else number(end, digits) for end in own.interval)
    if own.interval == own.bounds:
        return value, "any value"
    return value, f"{low} or more" if high is None else f"up to {high}" if low is None else f"{low} to {high}"


def _heading(own: Estimate) -> str:
    bound = own.bounds[own.towards == "upper"]
    if bound is None:
        return f"{'grows' if own.towards == 'upper' else 'falls'} without bound"
    return f"{'rises' if own.towards == 'upper' else 'falls'} to {number(bound)}"


def _undetermined(result: Fit) -> Iterator[str]:
    groups: dict[tuple[str, ...], list[Combination]] = {}
    for combination in result.combinations:
        groups.setdefault(combination.parameters, []).append(combination)
    for group, combinations in groups.items():
        known = [
            f"{c.expression} = {number(c.value, 3)} (about {number(c.interval[0], 3)} to {number(c.interval[1], 3)})"
            for c in combinations
            if c.value is not None and c.interval
        ]
        instead = f" The counts determine only {listed(known)}." if known else " Fix one of them."
        if any(result.estimates[name].towards == "both" for name in group):
            yield f"{listed(group)} trade off along a ridge on which the likelihood is level.{instead}"
        else:
            moves = listed([f"{name} {_heading(result.estimates[name])}" for name in group])
            yield f"The likelihood has no maximum: it keeps rising as {moves}.{instead}"
    for name, own in result.estimates.items():
        if own.determined or own.interval is None or any(name in group for group in groups):
            continue
        if own.towards == "both":
            yield f"The counts say nothing about {name}. Fix it at a known value."
        elif own.towards and own.value in own.bounds:
            yield f"{name} is on its bound, {number(own.value)}, so only the other end of its interval is informative."
        elif own.towards:
            yield f"The fit is no worse as {name} {_heading(own)}, so the counts only limit it from one side."
        else:
            yield f"The interval of {name} is unbounded, so its estimate means little."


def _misfits(result: Fit) -> Section:
    if not result.misfits:
        return Section("")
    return Section("The model does not fit well", [Items(at_most(result.misfits, MOST_MISFITS))])


def _as_attractor(share: RegimeShare) -> Attractor:
    return Attractor(type=share.type, period=share.period, absent=share.absent)


def regime_name(share: RegimeShare) -> str:
    return attractor_name(_as_attractor(share)) + lacking(_as_attractor(share))


def sample_name(result: Fit) -> str:
    return "refits" if result.method == "one-step" else "parameter draws"


def _regime(result: Fit) -> Section:
    end, spans = result.attractor, []
    if end.type not in ("divergent", "unresolved", "extinction"):
        # A lag only repeats its state.
        shown = [pair for pair in extents(result.model, end).items() if not re.match(r"\w+_lag\d", pair[0])]
        for name, (low, high) in shown[:2]:
            ends = number(low, 3), number(high, 3)
            spans.append(f"{name} = {ends[0]}" if ends[0] == ends[1] else f"{name} from {ends[0]} to {ends[1]}")
    place = "at the estimate" if result.estimates else "at these values"
    rows: list[tuple[str, str | list[str]]] = [(place, ", ".join([attractor_name(end) + lacking(end), *spans]))]
    exponents = [
        f"{estimate(value, error) if (error or 0) > 1e-4 * abs(value) else number(value, 3)} {words}"
        for value, error, words in (
            (result.skeleton_lyapunov, result.skeleton_lyapunov_error, "without noise"),
            (result.lyapunov, result.lyapunov_error, "with noise"),
        )
        if value is not None
    ]
    rows += [("Lyapunov exponent", ", ".join(exponents))] if exponents else []
    if result.regimes:
        shares = [f"{regime_name(share)} {percent(share.share)}" for share in result.regimes]
        rows.append((f"in {result.refits:,} {sample_name(result)}", ", ".join(abridged(shares, MOST_REGIMES))))
    stable = result.stable_equilibrium
    if stable and stable.log_likelihood is not None and (loss := result.log_likelihood - stable.log_likelihood) > 0.005:
        limit = result.log_likelihood - stable.least_log_likelihood
        side = "inside" if stable.within_region else "outside"
        text = f"{side} the 95% region: it costs {number(loss, 3)} in log-likelihood, of {number(limit, 3)} allowed"
        rows.append(("stable equilibrium", text))
    return Section("The regime of the skeleton (the model without noise)", [Pairs(rows)])


def _does(attractor: Attractor) -> str:
    name = attractor_name(attractor)
    article = "an" if name.startswith(("8", "11-", "18-")) else "a"
    return _DOES.get(attractor.type, f"is on {article} {name}") + lacking(attractor)


def verdict(result: Fit) -> str:
    """The regime in one sentence."""
    subject = "If the model were right, then without noise" if result.misfits else "Without noise"
    if not result.regimes or not result.stable_equilibrium:
        return f"{subject} the population {_does(result.attractor)}."
    first, *others = result.regimes
    second = [own for own in others[:1] if first.share < CLEAR_SHARE and own.share >= MENTIONED_SHARE]
    claims = [f"{_does(_as_attractor(own))} in {percent(own.share)}" for own in (first, *second)]
    text = " and ".join([f"{subject} the population {claims[0]} of the {sample_name(result)}", *claims[1:]])
    if any(own.type == "equilibrium" and not own.absent for own in (first, *second)):
        return f"{text}."
    stable = "stable equilibrium" + (" with all present" if any(own.absent for own in (first, *second)) else "")
    if result.stable_equilibrium.within_region:
        return f"{text}, but a {stable} is not ruled out."
    return f"{text}, and no {stable} was found within the likelihood's 95% region."


def doubts(result: Fit) -> list[str]:
    return []


def methods(result: Fit) -> str:
    if result.method == "one-step":
        sentences = ["The likelihood was that of each count given the earlier censuses of its series."]
        search = "It was maximised by a trust-region Newton method with exact derivatives, from many starts."
        sample = f"over {result.refits:,} refits of counts simulated at the estimate (a parametric bootstrap)"
    else:
        sentences = [f"The likelihood was estimated by bootstrap particle filters of {result.particles:,} particles."]
        search = "It was maximised by iterated filtering, and then by local quadratic response surfaces."
        sample = (
            f"at {result.refits:,} draws from the likelihood's normal approximation, which the filter placed within "
            "its 99.9% region"
        )
    if result.estimates:
        sentences += [search, "Intervals are where the profile log-likelihood is within 1.92 of its maximum."]
    if result.regimes:
        sentences.append(f"The attractor that the skeleton reaches from the last census was classified {sample}.")
    return " ".join([*sentences, "Residuals are randomised quantile residuals."])
