"""The ranges within which a model's spreads, rates and states must stay."""

import math
import sys
from typing import NamedTuple

import numpy as np

from lemmus.model.domain import OVERSHOOT, Domain, how_to_allow
from lemmus.model.faults import Key
from lemmus.model.names import shortened

GREATEST = sys.float_info.max
LEAST_POSITIVE = sys.float_info.min


class Limit(NamedTuple):
    """`subject` names a quantity of the field at `key`. The `remedy` is for one that is finite and out of range."""

    key: Key
    subject: str
    remedy: str
    low: float = 0.0
    high: float = GREATEST

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def objection(self, value: float, occasion: str = "") -> str:
        if np.isnan(value):
            return f"{self.subject} is undefined{occasion}. Check its formula."
        if np.isinf(value):
            return f"{self.subject} is beyond 1.8e308{occasion}. It may grow without bound, so check its formula."
        return f"{self.subject} is {value:.6g}{occasion}. {self.remedy}"


def state_limit(state: str, key: Key, domain: Domain, index: int) -> Limit:
    low, high = float(domain.low[index]), float(domain.high[index])
    remedy = "That is outside its domain. Keep it inside with min() and max(), or change [domain]."
    if (low, high) == (0, math.inf):
        remedy = f"A population cannot be negative. Write max(0, ...) if it then dies out, or {how_to_allow(state)}."
    ends = max(low - OVERSHOOT * abs(low), -GREATEST), min(high + OVERSHOOT * abs(high), GREATEST)
    return Limit(key, shortened(state), remedy, *ends)
