import numpy as np

import lemmus
from lemmus.model.model import system_of
from lemmus.sweep.precompile import _first_steps


@np.errstate(all="ignore")
def test_every_step_of_compiling_ahead_runs():
    """A failure on the spare thread would show only as lost time."""
    system = system_of(lemmus.load("predator-survival-ricker"))
    assert len(list(_first_steps(system, True))) > len(list(_first_steps(system, False)))
