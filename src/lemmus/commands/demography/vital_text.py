"""One matrix's vital statistics in words and as the cells of a table's row."""

import math

import numpy as np

from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.present.blocks import GLUE, Block, Pairs, Paragraph, Table
from lemmus.present.wording import clipped, counted, listed, number, sentence

# What one screen has room for. The JSON has everything.
MOST_STAGES, MOST_TRANSITIONS, LONGEST_NAME = 10, 3, 28
_NUMBERS = (
    "growth_rate",
    "net_reproductive_rate",
    "generation_time",
    "mean_age_of_parents",
    "cohort_generation_time",
    "damping_ratio",
    "irreducible",
    "primitive",
    "imprimitivity_index",
)
MATRIX_METHODS = (
    "The growth rate, stable structure and reproductive values are the dominant eigenvalue and eigenvectors of the "
    "projection matrix, from which the elasticities follow. R0 is the dominant eigenvalue of the next-generation "
    "matrix, and the generation time is ln R0 divided by the logarithm of the growth rate."
)
SUMMARY_COLUMNS = ("stages", *_NUMBERS, "first_stage_life_expectancy", "parity", "timing")
_WORDS = {
    "stable_structure": "stable structure",
    "reproductive_value": "reproductive value",
    "net_reproductive_rate": "R0",
    "generation_time": "generation time",
    "life_expectancy": "life expectancy",
    "damping_ratio": "damping ratio",
    "elasticities": "elasticities",
    "life_history": "life history",
}


def statistic(value: float | None, digits: int = 4) -> str:
    return "undefined" if value is None else "infinite" if value == math.inf else number(value, digits)


def short_name(name: str) -> str:
    return clipped(name, LONGEST_NAME, "...")


def summary_cells(vitals: VitalStatistics) -> list[object]:
    history = vitals.life_history
    return [
        len(vitals.stages),
        *(getattr(vitals, name) for name in _NUMBERS),
        None if vitals.life_expectancy is None else vitals.life_expectancy[0],
        history and history.parity,
        history and history.timing,
    ]


def explanations(vitals: VitalStatistics) -> str:
    return " ".join([*vitals.notes, *_reasons(vitals), *vitals.assumptions])


def described(vitals: VitalStatistics, *, brief: bool = False, unit: str = "step") -> list[Block]:
    """`brief` is for a population that cannot renew itself alone, such as a predator."""
    if vitals.growth_rate is None:
        return [Paragraph(f"There is no projection matrix: {sentence(vitals.undefined['growth_rate'])}")]
    rows = [("growth rate", f"{number(vitals.growth_rate)}: {_trend(vitals.growth_rate, unit)}")]
    if brief:
        return [Pairs([*rows, ("R0", f"{statistic(vitals.net_reproductive_rate)}: it cannot renew itself on its own")])]
    if vitals.net_reproductive_rate is not None:
        rows.append(("R0", f"{statistic(vitals.net_reproductive_rate, 6)}, the growth from one generation to the next"))
    if vitals.generation_time is not None:
        time = statistic(vitals.generation_time)
        rows.append(("generation time", f"1 {unit}" if time == "1" else f"{time} {unit}s"))
    if vitals.damping_ratio is not None:
        rows.append(("damping ratio", statistic(vitals.damping_ratio) + _settling(vitals.damping_ratio, unit)))
    if history := vitals.life_history:
        again = f", and {100 * history.breed_again:.3g}% breed again" if history.parity == "iteroparous" else ""
        wait = f"first brood in {unit} {history.steps_immature + 1:.3g} of life on average"
        rows.append(("life history", f"{history.timing} {history.parity} ({wait}{again})"))
    if vitals.elasticities is not None:
        order = np.argsort(-vitals.elasticities, axis=None, kind="stable")[:MOST_TRANSITIONS]
        largest = [
            f"{_transition(vitals, i, j)}{GLUE}{vitals.elasticities[i, j]:.3g}"
            for i, j in zip(*np.unravel_index(order, vitals.elasticities.shape), strict=True)
            if vitals.elasticities[i, j] > 0
        ]
        rows.append(("top elasticities", "; ".join(largest)))
    remarks = (*vitals.notes, *_reasons(vitals), *vitals.assumptions)
    return [Pairs(rows), *_stages(vitals), *(Paragraph(sentence(remark)) for remark in remarks)]


def _trend(rate: float, unit: str) -> str:
    if number(rate) == "1":
        return "the population neither grows nor declines"
    if rate >= 2:
        return f"the population grows {rate:.3g}-fold a {unit}"
    if rate == 0:
        return "the population dies out"
    return f"the population {'grows' if rate > 1 else 'declines'} by {100 * abs(rate - 1):.3g}% a {unit}"


def _settling(ratio: float, unit: str) -> str:
    if ratio == 1:
        return ": departures from the stable structure do not fade at any steady rate"
    if ratio < math.inf:
        return f": departures from the stable structure halve in {math.log(2, ratio):.3g} {unit}s"
    return ""


def _transition(vitals: VitalStatistics, i: int, j: int) -> str:
    source, target = (
        f"stage {name}" if name.isdigit() else short_name(name) for name in (vitals.stages[j], vitals.stages[i])
    )
    return f"{source} to {'itself' if i == j else target}"


def _stages(vitals: VitalStatistics) -> list[Table]:
    headings = ("stable_structure", "reproductive_value", "life_expectancy")
    known = {_WORDS[name]: values for name in headings if (values := getattr(vitals, name)) is not None}
    if not known:
        return []
    size = len(vitals.stages)
    shown = [*range(size)] if size <= MOST_STAGES else [*range(MOST_STAGES - 3), size - 2, size - 1]
    rows = [[short_name(vitals.stages[i]), *(statistic(values[i]) for values in known.values())] for i in shown]
    if size > MOST_STAGES:
        rows.insert(-2, [f"({counted(size - len(shown), 'more stage')})"])
    return [Table(["stage", *known], rows, "l" + "r" * len(known))]


def _reasons(vitals: VitalStatistics) -> list[str]:
    """One sentence for each reason, with the main quantities that it concerns."""
    concerned: dict[str, list[str]] = {}
    for name, word in _WORDS.items():
        if name in vitals.undefined:
            concerned.setdefault(vitals.undefined[name], []).append(word)
    return [f"No finite value for {listed(words)}: {sentence(reason)}" for reason, words in concerned.items()]
