"""A bootstrap filter of `particles` on the Ricker model. Prints its least time and its log-likelihood."""

import json
import sys

import numpy as np
import particles
from measure import take_turns
from particles import distributions, state_space_models


class Ricker(state_space_models.StateSpaceModel):
    """The state is the logarithm of the population."""

    def PX0(self):
        return self.PX(0, np.log(7.0))

    def PX(self, t, before):
        return distributions.Normal(loc=np.log(44.7) + before - np.exp(before), scale=0.3)

    def PY(self, t, before, now):
        return distributions.Poisson(rate=10 * np.exp(now))


def log_likelihood():
    run = particles.SMC(fk=state_space_models.Bootstrap(ssm=Ricker(), data=seen), N=count, ESSrmin=1, collect="off")
    run.run()
    return run.logLt


seen, count, rounds = json.loads(sys.argv[1])
value = log_likelihood()
print(json.dumps([min(take_turns({"": log_likelihood}, rounds)[""]), value]))
