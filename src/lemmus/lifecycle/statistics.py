"""The classical demography of one projection matrix, with a reason for whatever is undefined."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from math import inf, lcm, log
from types import MappingProxyType
from typing import Any

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, frozen
from lemmus.lifecycle import lifetime
from lemmus.lifecycle.connections import period
from lemmus.lifecycle.perron import TIED, Spectrum
from lemmus.lifecycle.projection import Projection
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.model.names import listed

# Nearer than this to a growth rate of 1, the limit of ln R0 / ln growth rate is more accurate than the quotient.
STATIONARY = 1e-8

_FROM_VECTORS = ("reproductive_value", "sensitivities", "elasticities", "mean_age_of_parents")
_DESCRIPTIVE = ("population", "stages", "undefined", "notes", "assumptions")
_QUANTITIES = tuple(f.name for f in fields(VitalStatistics) if f.name not in _DESCRIPTIVE)


def without_matrix(stages: Sequence[str], population: str | None, reason: str) -> VitalStatistics:
    undefined = MappingProxyType(dict.fromkeys(_QUANTITIES, reason))
    return VitalStatistics(population=population, stages=tuple(stages), undefined=undefined)


@np.errstate(all="ignore")
def vital_statistics(projection: Projection, population: str | None = None) -> VitalStatistics:
    """Everything that follows from a matrix, and from its split into survival and fecundity if that is known."""
    matrix = projection.matrix
    known = _KnownStatistics(projection.stages)
    spectrum = Spectrum.of(matrix)
    known.values.update(matrix=matrix, growth_rate=spectrum.radius, eigenvalues=spectrum.eigenvalues())
    _form(known, spectrum)
    if spectrum.radius > 0:
        _vectors(known, spectrum)
        _damping(known, spectrum)
    else:
        reason = "no stage leads back to itself, so every population is gone within a fixed number of steps"
        known.leave(reason, "stable_structure", "damping_ratio", "imprimitivity_index", *_FROM_VECTORS)
    if projection.survival is not None and projection.fecundity is not None:
        _lifetime(known, spectrum, projection.survival, projection.fecundity)
        _generations(known, projection.survival, projection.fecundity)
    reason = " ".join(filter(None, (projection.reason, projection.remedy)))
    known.leave(reason or "the split into survival and reproduction is not known", *_QUANTITIES)
    values: dict[str, Any] = {k: frozen(v) if isinstance(v, np.ndarray) else v for k, v in known.values.items()}
    return VitalStatistics(
        population=population,
        stages=known.stages,
        undefined=MappingProxyType(known.undefined),
        notes=tuple(known.notes),
        assumptions=projection.assumptions,
        **values,
    )


@dataclass
class _KnownStatistics:
    """The quantities worked out so far."""

    stages: tuple[str, ...]
    values: dict[str, Any] = field(default_factory=dict)
    undefined: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    immortal: Mask = field(init=False)

    def leave(self, reason: str, *names: str) -> None:
        """Give the reason for those of the quantities that have neither a value nor a reason yet."""
        self.undefined.update({n: reason for n in names if n not in self.values and n not in self.undefined})

    def named(self, which: Mask | Integers) -> str:
        chosen = [self.stages[i] for i in np.arange(len(self.stages))[which]]
        return f"stages {listed(chosen)}" if len(chosen) > 1 else f"stage {listed(chosen)}"


def _form(known: _KnownStatistics, spectrum: Spectrum) -> None:
    irreducible = len(spectrum.parts) == 1 and spectrum.radius > 0
    index = lcm(*(period(spectrum.matrix[np.ix_(part, part)]) for part in spectrum.dominant))
    known.values.update(irreducible=irreducible, primitive=irreducible and index == 1)
    if spectrum.radius == 0:
        return
    known.values["imprimitivity_index"] = index
    if index > 1:
        known.notes.append(
            f"The life cycle is cyclic (imprimitive): the structure repeats every {index} steps and never settles to "
            "the stable structure, unless it starts there. The growth rate is the mean over that cycle."
        )
    core = np.concatenate(spectrum.dominant)
    if (barren := np.asarray(~spectrum.leads[core].any(axis=0))).any():
        slower = max(root for part, root in zip(spectrum.parts, spectrum.roots, strict=True) if barren[part[0]])
        known.notes.append(
            f"The matrix is reducible: nothing leads from {known.named(barren)} to the stages that set the growth "
            "rate. A population with no other stages "
            + (f"changes by a factor of at most {slower:.6g} a step." if slower else "dies out.")
        )
    if (unfed := np.asarray(~spectrum.leads[:, core].any(axis=1))).any():
        known.notes.append(
            f"The matrix is reducible: the stages that set the growth rate never lead to {known.named(unfed)}, whose "
            "share falls to 0."
        )


def _vectors(known: _KnownStatistics, spectrum: Spectrum) -> None:
    w, v = spectrum.right(), spectrum.left()
    if w is not None:
        known.values["stable_structure"] = w
    if w is None or v is None or len(spectrum.dominant) > 1:
        tied = known.named(np.sort(np.concatenate(spectrum.dominant)))
        reason = f"the growth rate is a repeated root, shared by {len(spectrum.dominant)} parts of the life cycle"
        effect = "the final structure depends on the start" if w is None else "the structure settles only slowly"
        known.notes.append(f"The matrix is reducible and {reason} ({tied}), so {effect}.")
        known.leave(reason, "stable_structure", *_FROM_VECTORS)
    elif np.isfinite(v := v / (v @ w)).all():
        sensitivities = np.outer(v, w)
        elasticities = sensitivities * spectrum.matrix / spectrum.radius
        known.values.update(reproductive_value=v, sensitivities=sensitivities, elasticities=elasticities)
    else:
        known.leave("the reproductive values span more than the range of floating-point numbers", *_FROM_VECTORS)


def _damping(known: _KnownStatistics, spectrum: Spectrum) -> None:
    second = float(np.abs(known.values["eigenvalues"][1:]).max(initial=0))
    if known.values["imprimitivity_index"] > 1 or len(spectrum.dominant) > 1:
        known.values["damping_ratio"] = 1.0
    elif len(known.stages) == 1:
        known.leave("a single stage has no structure to settle", "damping_ratio")
    elif second <= TIED * spectrum.radius:
        known.leave("every other eigenvalue is 0, so the stable structure is reached in a few steps", "damping_ratio")
        known.values["damping_ratio"] = inf
    else:
        known.values["damping_ratio"] = max(spectrum.radius / second, 1.0)


def _lifetime(known: _KnownStatistics, spectrum: Spectrum, survival: Floats, fecundity: Floats) -> None:
    cohort = Spectrum.of(survival)
    known.immortal = lifetime.immortal_stages(cohort)
    rate = lifetime.net_reproductive_rate(survival, fecundity, spectrum.parts, known.immortal)
    if known.immortal.any():
        reason = f"a cohort in {known.named(known.immortal)} never dies out, so"
        known.leave(f"{reason} life expectancy is infinite there and in the stages that lead there", "life_expectancy")
        if rate == inf:
            known.leave(f"{reason} its offspring are without limit", "net_reproductive_rate", "generation_time")
    known.values.update(
        survival=survival,
        fecundity=fecundity,
        net_reproductive_rate=rate,
        life_expectancy=lifetime.life_expectancy(cohort),
    )
    if history := lifetime.life_history(survival, fecundity, known.immortal):
        known.values["life_history"] = history
    elif rate == inf:
        known.leave(f"a cohort in {known.named(known.immortal)} never dies out", "life_history")
    known.leave("no newborn lives to reproduce" if fecundity.any() else "there is no reproduction", "life_history")


def _generations(known: _KnownStatistics, survival: Floats, fecundity: Floats) -> None:
    times = ("generation_time", "mean_age_of_parents", "cohort_generation_time")
    growth, rate = known.values["growth_rate"], known.values["net_reproductive_rate"]
    if rate == 0 or growth == 0:
        known.leave("no generation follows another: R0 is 0", *times)
        return
    w, elasticities = known.values.get("stable_structure"), known.values.get("elasticities")
    if elasticities is not None and (births := np.nansum(elasticities * fecundity / known.values["matrix"])) > 0:
        known.values["mean_age_of_parents"] = float(1 / births)
    if w is not None and (time := lifetime.cohort_generation_time(survival, fecundity, fecundity @ w, known.immortal)):
        known.values["cohort_generation_time"] = time
    if rate < inf and abs(log(growth)) > STATIONARY and log(rate) / log(growth) > 0:
        known.values["generation_time"] = log(rate) / log(growth)
    elif rate < inf and abs(log(growth)) <= STATIONARY and "mean_age_of_parents" in known.values:
        known.values["generation_time"] = known.values["mean_age_of_parents"]
    if w is None:
        known.leave(known.undefined["stable_structure"], *times)
    if known.immortal.any():
        known.leave(f"a cohort in {known.named(known.immortal)} never dies out", *times)
    known.leave(known.undefined.get("elasticities", "the stages that set the growth rate do not reproduce"), *times)
