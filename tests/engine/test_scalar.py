from math import inf, nan, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lemmus.arrays import Floats
from lemmus.engine.scalar import compiled

CEILING = 2.5


def _clamped(value: float, low: float) -> float:
    return min(max(value, low), CEILING)


def every_construct(values: Floats, out: Floats, count: int, scale: float) -> int:
    later = out[count:]
    for i in range(count):
        out[i] = _clamped(values[i] * scale, -1.0) - sqrt(abs(values[(i + 1) % count])) + i // 2 + i / 4
    for i in range(count - 1, -1, -1):
        if not values[i] < inf:
            later[i] = 0
        elif values[i] > 0 and (i != 1 or scale <= 0):
            later[i] += -values[i]
        else:
            later[i] = 1.0 if values[i] == 0 else later[i] / 2
    passed = 0
    while True:
        if passed >= count:
            return -1
        if values[passed] < 0:
            break
        passed += 1
    return passed


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.floats(-9, 9) | st.sampled_from([inf, nan]), min_size=1, max_size=9), st.floats(-2, 2))
@np.errstate(all="ignore")
def test_machine_code_does_what_python_does(values, scale):
    values = np.array(values)
    ours, theirs = np.ones((2, 2 * len(values)))
    expected = every_construct(values, theirs, len(values), scale)
    assert compiled(every_construct)(values, ours, len(values), scale) == expected
    np.testing.assert_array_equal(ours, theirs)


def changes_type(count: int) -> float:
    total = 0
    total += count / 2
    return total


def makes_a_list(count: int) -> int:
    return [count, 1][0]


@pytest.mark.parametrize("function", [changes_type, makes_a_list])
def test_what_cannot_be_compiled_is_refused(function):
    with pytest.raises(TypeError, match="cannot"):
        compiled(function)
