"""Seasons for a generated model: a parameter that changes through the year, or a hard season after the usual step."""

import random
import re
from dataclasses import replace

from generated.draft import rounded


def with_seasons(case, seed):
    chance = random.Random(seed)
    # Deaths in a season of their own would break a conserved total.
    if case.totals or chance.random() < 0.6:
        return _with_periodic_parameter(case, chance)
    return _with_winter(case, chance)


def _with_periodic_parameter(case, chance):
    """The parameter only falls below its usual value, so that a share stays one."""
    formulas, totals = " ".join([*case.map.values(), *case.let.values()]), " ".join(case.totals)
    name = chance.choice([name for name in case.parameters if _uses(formulas, name) and not _uses(totals, name)])
    factors = [1.0, *(rounded(chance.uniform(0.5, 1)) for _ in range(chance.choice([1, 1, 2, 3])))]
    chance.shuffle(factors)

    def seasonal(texts):
        return {key: re.sub(rf"\b{name}\b", f"{name}_now", text) for key, text in texts.items()}

    return replace(
        case,
        title=f"{case.title}, periodic",
        map=seasonal(case.map),
        let=seasonal(case.let),
        periodic={f"{name}_now": [f"{factor}*{name}" for factor in factors]},
    )


def _with_winter(case, chance):
    """Some states die in it, more of them when they are crowded. The others carry over."""
    states = chance.sample(case.states, chance.randint(1, len(case.states)))
    winter = {
        state: f"{rounded(chance.uniform(0.6, 0.95))}*{state}/(1 + {state}/{rounded(20 * case.units[state])})"
        for state in states
    }
    return replace(case, title=f"{case.title}, winter", later_seasons=(winter,))


def _uses(text, name):
    return re.search(rf"\b{name}\b", text)
