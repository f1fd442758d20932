"""A step of an integral projection model against NumPy, its compiling, and its analysis beside a Leslie model's."""

import time
from functools import partial

import numpy as np
from measure import take_turns, use_one_core, verdict

import lemmus
from lemmus.engine.dynamics import Dynamics
from lemmus.model.model import system_of

LOW, HIGH = 0.5, 3.8
MANY = 64


def sheep(classes, shift):
    """Density lowers survival and fecundity. With a `shift`, it also moves the mean size of the offspring."""
    population = {
        "size": [LOW, HIGH],
        "classes": classes,
        "survival": "logistic(1.06 + 2.09*z - 0.018*x)",
        "growth": {"mean": "1.41 + 0.557*z", "sd": 0.08},
        "fecundity": "F*logistic(-7.23 + 2.6*z)*exp(-x/500)",
        "offspring": {"mean": f"0.54 + 0.71*z - {shift}*x", "sd": 0.159},
    }
    return lemmus.Model(parameters={"F": 1.0}, populations={"x": population})


def with_numpy(states, shift, steps):
    width = (HIGH - LOW) / states.shape[1]
    z = LOW + (np.arange(states.shape[1]) + 0.5) * width

    def kernel(mean, sd):
        return width / (sd * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((z - mean[:, None]) / sd) ** 2)

    growth, offspring = kernel(1.41 + 0.557 * z, 0.08), kernel(0.54 + 0.71 * z, 0.159)
    odds, breeding = np.exp(-1.06 - 2.09 * z), 1 / (1 + np.exp(7.23 - 2.6 * z))
    unit, scale = 1 / (0.159 * np.sqrt(2)), width / (0.159 * np.sqrt(2 * np.pi))
    gaps = (z - (0.54 + 0.71 * z)[:, None]) * unit
    work = np.empty_like(gaps)
    for _ in range(steps):
        total = states.sum(axis=1, keepdims=True)
        born = states * breeding * np.exp(total / -500)
        states = (states / (1 + odds * np.exp(0.018 * total))) @ growth
        if not shift:
            states += born @ offspring
            continue
        for row, parents, crowd in zip(states, born, total[:, 0], strict=True):
            np.square(np.add(gaps, shift * unit * crowd, out=work), out=work)
            row += scale * (parents @ np.exp(np.negative(work, out=work), out=work))
    return states


def seconds(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def steps_and_compiling():
    for name, shift in (("fixed", 0), ("moving", 0.000642)):
        compiling = {}
        for classes in (100, 400):
            system = system_of(sheep(classes, shift))
            dynamics = Dynamics(system.graph, 1)
            compiling[classes] = seconds(dynamics.stepping)
            for orbits, least in ((1, 1), (MANY, 3)):
                starts = np.random.default_rng(0).uniform(0, 500 / classes, (orbits, classes))
                steps = max(8, int((4e6 if shift else 4e7) / (classes**2 * orbits**0.5)))
                ours, theirs = (
                    partial(dynamics.advance, starts, system.values, steps),
                    partial(with_numpy, starts, shift, steps),
                )
                assert np.allclose(ours().states, theirs(), rtol=1e-9, atol=1e-20)
                times = take_turns({"ours": ours, "NumPy": theirs}, 5)
                mine, other = (min(times[who]) / steps / orbits * 1e6 for who in ("ours", "NumPy"))
                print(
                    f"{name} kernel, {classes} classes, {orbits} at once: {mine:.2f} us a step, NumPy {other:.2f}:",
                    end=" ",
                )
                print(f"{other / mine:.1f} times as fast, {verdict(other / mine, at_least=least)}")
        growth = compiling[400] / compiling[100]
        print(f"compiling a {name} kernel: {compiling[100]:.2f} s and {compiling[400]:.2f} s,", end=" ")
        print(f"{growth:.1f} times, {verdict(growth, at_most=2)}")


def analyses():
    population = {"classes": 100, "fecundity": "F*exp(-x)", "survival": 0.5}
    leslie = lemmus.Model(parameters={"F": 20.0}, populations={"x": population})
    ages, sizes = (seconds(partial(lemmus.analyze, m, vary={"F": (1, 40)}, threads=1)) for m in (leslie, sheep(100, 0)))
    print(f"analyze with 100 classes: by age {ages:.1f} s, by size {sizes:.1f} s:", end=" ")
    print(f"{sizes / ages:.1f} times, {verdict(sizes / ages, at_most=5)}")


def main():
    use_one_core()
    steps_and_compiling()
    analyses()
