import numpy as np

from lemmus.engine.wide import FLOOR, Wide
from lemmus.simulation.trends import may_skip, skip_ahead


def test_the_quick_test_passes_every_orbit_that_skips_ahead():
    rng, shape = np.random.default_rng(0), (50_000, 3)
    rates = rng.choice([0.0, 1e-10, 1.0, -1.0, 20.0], shape)
    now = rng.choice([0.0, -15.0, -29.0, -60.0, -1e4, FLOOR + 100, -np.inf], shape)
    earlier = rates * rng.choice([1.0, 1.05, 2.0, np.nan], shape, p=[0.7, 0.1, 0.1, 0.1])
    history, reach = np.array([now - rates - earlier, now - rates, now]), np.zeros(shape)
    states = Wide.of(now > -np.inf).times_exp(np.where(now > -np.inf, now, 0.0))
    skips, passed = skip_ahead(states, reach, history, spare=1)[1] > 0, may_skip(reach, history, spare=1)
    assert skips.sum() > 1000
    assert passed[skips].all()
    assert passed.mean() < 0.5
