"""A simulation in words."""

import math
from collections.abc import Iterator

import numpy as np

from lemmus.commands.simulate.result import Simulation, SimulationRange
from lemmus.model.model import Model, noise_of
from lemmus.present.attractor_text import attractor_name, lacking, ranges
from lemmus.present.blocks import Block, Pairs, Paragraph, Section, Table, prose
from lemmus.present.season_text import time_unit
from lemmus.present.wording import abridged, assignments, clipped, counted, estimate, listed, names, number, percent
from lemmus.simulation.tolerances import SIGNIFICANT
from lemmus.stochastic.residence import NEAR_WINDOW

RISK_ROWS = 5
MOST_ELASTICITIES = 4
MOST_LISTED_INVASIONS = 8
LONGEST_CONDITION = 100
# With fewer switches in a run than this, the shares of the time still depend on where it starts.
MIXING_SWITCHES = 5
DRAWS_AND_RATES = (
    "Draws came from the Philox generator. Long-run rates are means over independent chains that had not died out, and "
    "errors are standard errors."
)


def findings(result: Simulation) -> list[Section]:
    sections = [prose(*_opening(result)), _risk(result), _spread(result), _long_run(result), _switching(result)]
    return [section for section in sections if section.blocks]


def runs_text(result: Simulation | SimulationRange, states: tuple[str, ...]) -> str:
    start = assignments(dict(zip(states, np.asarray(result.settings["start"]).tolist(), strict=True)), 8)
    length = counted(int(str(result.settings["steps"])), time_unit(result.model))
    return f"{result.settings['runs']:,} runs of {length} from {start}"


def _opening(result: Simulation) -> Iterator[str]:
    yield result.reading
    if result.weights is not None:
        labels = [clipped(label, 40) for label in result.labels]
        if np.ptp(result.weights):
            labels = [f"{label} ({percent(weight)})" for label, weight in zip(labels, result.weights, strict=True)]
        equally = "" if np.ptp(result.weights) else ", with equal chances"
        yield f"Each step draws one of {len(labels)} matrices{equally}: {listed(abridged(labels, 8))}."
    yield " ".join([f"{runs_text(result, result.states)}.", *adjustments(result)])


def adjustments(result: Simulation | SimulationRange) -> Iterator[str]:
    """What was done to the user's numbers."""
    if result.model is None or (noise := noise_of(result.model)) is None:
        return
    states, start = np.array(result.model.states), np.asarray(result.settings["start"])
    if (rounded := noise.individuals & (start != np.floor(start))).any():
        yield f"The start of {names(states[rounded].tolist())} was rounded to whole individuals."
    if result.clipped_share:
        yield (
            f"The scatter took {listed(abridged(states[noise.clipped].tolist(), 6), 'or')} out of range "
            f"{number(1000 * result.clipped_share, 2)} times in 1,000 steps, and it was then put back on the edge."
        )


def event(condition: str | None) -> str:
    return "all have died out" if condition is None else f"{clipped(condition, LONGEST_CONDITION)} has held"


def chance(risk: float, error: float, upper: float) -> str:
    if math.isnan(risk):
        return "unresolved"
    if risk == 0:
        # Rounded upwards, so that it is still a bound.
        unit = 10.0 ** (math.floor(math.log10(upper)) - 1)
        return f"under {number(math.ceil(upper / unit) * unit, 2)}"
    return "every run" if risk == 1 else estimate(risk, error)


def never_extinct(model: Model | None) -> str:
    """Advice for a default risk that no run met, where the noise alone cannot empty a population."""
    noise = model and noise_of(model)
    if noise and (noise.whole | noise.clipped).any():
        return ""
    return 'Without whole individuals, a population can shrink and never reach 0. Try --risk "total < 20".'


def _risk(result: Simulation) -> Section:
    if result.risk is None or result.risk_error is None or result.risk_upper is None:
        return Section("")
    unit = time_unit(result.model)
    steps, title = len(result.risk) - 1, f"Risk that {event(result.condition)}"
    if result.risk[0]:
        return Section(title, [Paragraph("It holds from the start. Check the condition and the start.")])
    if not result.risk[-1]:
        bound = chance(0, 0, result.risk_upper[-1])
        text = f"No run met it, so by {unit} {steps:,} the risk is {bound}, with 95% confidence."
        return Section(title, [Paragraph(f"{text} {'' if result.condition else never_extinct(result.model)}".strip())])
    shown = sorted({-(-steps * k // RISK_ROWS) for k in range(1, RISK_ROWS + 1)})
    rows = [(f"by {unit} {t:,}", chance(result.risk[t], result.risk_error[t], result.risk_upper[t])) for t in shown]
    if result.median_time is None:
        median = f"more than {counted(steps, unit)}"
    else:
        median = (
            f"{estimate(result.median_time, result.median_time_error and max(result.median_time_error, 1))} {unit}s"
        )
    return Section(title, [Pairs([*rows, ("median time", median)])])


def _spread(result: Simulation) -> Section:
    header = ["", *("median" if level == 0.5 else percent(level) for level in result.levels), "mean"]
    rows = [
        [c.name, *(number(value, 3) for value in c.quantiles[-1]), _mean(c.mean[-1], c.mean_error[-1])]
        for c in result.populations
    ]
    blocks: list[Block] = [Table(header, rows, "l" + "r" * (len(header) - 1), screen_rows=6)]
    if any(math.isnan(c.mean_error[-1]) for c in result.populations):
        blocks.append(Paragraph("A mean marked ~ rests on a few runs, and may be far off. Use the quantiles."))
    return Section(f"At {time_unit(result.model)} {result.settings['steps']:,}", blocks)


def _mean(mean: float, error: float) -> str:
    return f"~{number(mean, 2)}" if math.isnan(error) else estimate(mean, error)


def _long_run(result: Simulation) -> Section:
    rows: list[tuple[str, str | list[str]]] = []
    if (rate := result.log_growth_rate) is not None and math.isfinite(rate):
        error = result.log_growth_rate_error
        trend = _by_sign(rate, error, "growth of", "decline of", "no clear change")
        if trend.endswith("of") and rate < math.log(2):
            trend += f" {number(100 * abs(math.expm1(rate)), 2)}% a {time_unit(result.model)}"
        elif trend.endswith("of"):
            trend = f"growth by a factor of {number(math.exp(min(rate, 709)), 3)} a {time_unit(result.model)}"
        name = "log growth rate when rare" if result.density_dependent else "log growth rate"
        rows.append((name, f"{estimate(rate, error)}, {trend}"))
    for name, value, error in (
        ("of the mean matrix", result.mean_matrix_log_growth_rate, result.mean_matrix_log_growth_rate_error),
        ("Tuljapurkar's estimate", result.small_noise_log_growth_rate, result.small_noise_log_growth_rate_error),
    ):
        # Where the rates do not vary, these only repeat it.
        if value is not None and not math.isclose(value, rate or 0.0, abs_tol=1e-7):
            rows.append((name, estimate(value, error)))
    if result.elasticities is not None and result.elasticities_error is not None and len(result.states) > 1:
        largest = np.argsort(-result.elasticities, axis=None, kind="stable")[:MOST_ELASTICITIES]
        entries = [divmod(k, len(result.states)) for k in largest.tolist() if result.elasticities.flat[k] > 1e-6]
        values, errors = result.elasticities, result.elasticities_error
        texts = [
            f"{result.states[j]} to {result.states[i]}: {estimate(values[i, j], errors[i, j])}" for i, j in entries
        ]
        rows.append(("largest elasticities", texts))
    if result.density_dependent:
        rows += _exponents(result)
    lines = [
        f"{names(i.invader)}{'' if i.invader == i.absent else f', without {names(i.absent)}'}: "
        f"{estimate(i.exponent, i.exponent_error)}, "
        f"{_by_sign(i.exponent, i.exponent_error, 'invades', 'cannot invade', 'too close to 0 to tell')}"
        for i in result.invasions
    ]
    rows += [("invasion exponents", abridged(lines, MOST_LISTED_INVASIONS))] if lines else []
    blocks: list[Block] = [Pairs(rows)] if rows else []
    return Section("In the long run", [*blocks, *map(Paragraph, result.notes)])


def _exponents(result: Simulation) -> Iterator[tuple[str, str]]:
    if result.lyapunov is not None:
        words = "nearby runs draw apart", "nearby runs draw together", "too close to 0 to tell"
        meaning = _by_sign(result.lyapunov, result.lyapunov_error, *words)
        yield "Lyapunov exponent", f"{estimate(result.lyapunov, result.lyapunov_error)}, {meaning}"
    if result.skeleton_lyapunov is not None:
        name = "without noise" if result.lyapunov is not None else "exponent without noise"
        yield name, estimate(result.skeleton_lyapunov, result.skeleton_lyapunov_error)


def _by_sign(value: float, error: float | None, positive: str, negative: str, neither: str) -> str:
    return neither if abs(value) <= SIGNIFICANT * (error or 0) + 1e-12 else positive if value > 0 else negative


def attractor_labels(result: Simulation) -> list[str]:
    """Attractors of one kind are told apart by number."""
    labels = [attractor_name(a) + lacking(a) for a in result.attractors]
    return [
        f"{label} {labels[:k].count(label) + 1}" if labels.count(label) > 1 else label for k, label in enumerate(labels)
    ]


def _switching(result: Simulation) -> Section:
    if (found := result.switching) is None or result.model is None:
        return Section("")
    rows = []
    for label, a, share, error in zip(
        attractor_labels(result), result.attractors, found.shares, found.shares_error, strict=True
    ):
        extents = list(ranges(result.model, a).items())
        name, (low, high) = next((extent for extent in extents if any(extent[1])), extents[0])
        place = (
            f"{name} = {number(low, 3)}"
            if number(low, 3) == number(high, 3)
            else f"{name} from {number(low, 3)} to {number(high, 3)}"
        )
        rows.append([label, place, estimate(share, error) if share else "never seen"])
    rows.append(["none in particular", "", number(max(0.0, round(1 - found.shares.sum(), 3)))])
    over = f"{found.runs} runs of {found.steps:,} steps"
    if found.switches:
        text = f"In {over} it switches {estimate(1000 * found.rate, 1000 * found.rate_error)} times in 1,000 steps."
    else:
        text = f"In {over} it never switched, so it does so less than once in {found.runs * found.steps // 3:,} steps."
    if found.switches < MIXING_SWITCHES * found.runs:
        text += " That is so seldom that the shares depend on the start."
    table = Table(["attractor", "", "share of the time"], rows, "llr", screen_rows=8)
    return Section("Near the attractors of the skeleton", [table, Paragraph(text)])


def doubts(result: Simulation) -> list[str]:
    return []


def methods(result: Simulation) -> str:
    sample = (
        ""
        if result.sorted_runs == result.settings["runs"]
        else f", and quantiles and means over the first {result.sorted_runs:,}"
    )
    counting = "The course was followed" if result.risk is None else "The risk was counted"
    sentences = [
        f"{counting} over {runs_text(result, result.states)}{sample}. {DRAWS_AND_RATES}",
        "Elasticities were found by Tuljapurkar's (1990) method." if result.elasticities is not None else "",
    ]
    if result.switching:
        sentences.append(
            "A run counted as near an attractor of the skeleton while its root mean square distance over "
            f"{NEAR_WINDOW} steps was less than half of that from any other."
        )
    return " ".join(filter(None, sentences))
