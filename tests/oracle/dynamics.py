"""A case's map and conserved totals, on the logarithms of the states."""

import re

import numpy as np
from oracle.arithmetic import Expressions


@np.errstate(all="ignore")
def logs_of(points):
    return np.log(np.asarray(points, dtype=float))


def log_units(case):
    return logs_of([case.units.get(name, 1.0) for name in case.states])


@np.errstate(all="ignore")
def difference(a, b):
    """a - b for logarithms, with no difference between two zeros."""
    return np.where(a == b, 0.0, a - b)


class Dynamics:
    """The model at a value of its varied parameter, or at one value for each orbit.

    Arrays of logarithms have a row for each state and a column for each orbit.
    """

    def __init__(self, case, values):
        self.case = case
        parameters = case.parameters | {case.parameter: values}
        self.seasons = [Expressions(texts.values(), case.states, parameters, let) for texts, let in case.seasons()]
        self.totals = Expressions(case.totals, case.states, parameters, case.let)

    def step(self, logs):
        for season in self.seasons:
            logs = season(logs)
        return logs

    def excess(self, logs):
        """The logarithm of each conserved total over that of [initial], or over 1 without it."""
        if not self.case.initial:
            return self.totals(logs)
        initial = logs_of([self.case.initial[name] for name in self.case.states])
        return self.totals(logs) - self.totals(np.broadcast_to(initial[:, None], logs.shape))

    def on_totals(self, logs):
        """The states, scaled so that each conserved total is the one that the model starts with."""
        scaled = logs.copy()
        for text, excess in zip(self.case.totals, self.excess(logs), strict=True):
            scaled[np.isin(self.case.states, re.findall(r"\w+", text))] -= excess
        return scaled
