"""The order in which a model's formulas are derived and checked, and what is said of those that fail."""

from collections.abc import Iterator
from contextlib import contextmanager
from types import MappingProxyType

import numpy as np

from lemmus.bifurcation.faces import invariant_faces
from lemmus.child import ChildProcess, Stopped
from lemmus.exact.formulas.checks import Checks
from lemmus.exact.formulas.notation import unused
from lemmus.exact.formulas.records import EquilibriumFormulas, Formula, ImplicitThreshold, Solution, Threshold
from lemmus.exact.formulas.reproduction import reproductive_rate
from lemmus.exact.formulas.samples import Unchecked, positive_parameters
from lemmus.exact.formulas.threshold_checks import check_implicit, checked_threshold
from lemmus.lifecycle.species import species_of, typical_state
from lemmus.model.model import Model, is_extinction, size_parameters, system_of
from lemmus.model.names import listed, spoken
from lemmus.model.transformations.totals import holding_totals
from lemmus.progress import Progress
from lemmus.vocabulary import BIFURCATIONS

# More combinations of absent states than this would fill pages.
MOST_DERIVED_FACES = 8
# The rows of Jury's table double in length with each state, and so does the test for a Neimark-Sacker point.
MOST_FOR_TABLE = 5


class Derivation:
    """The steps in their order, and what they have given so far. A step that fails leaves the others to go on."""

    _worker: ChildProcess
    _checks: Checks

    def __init__(self, model: Model, parameter: str | None, progress: Progress) -> None:
        self._model = model
        self._progress = progress
        self._done = 0.0
        self.parameter = parameter
        taken = [*model.states, *model.parameters, *model.let]
        self.variable = "lambda" if unused("lambda", taken) == "lambda" else unused("w", taken)
        self.densities: dict[str, Formula] = {}
        self.rates: dict[str, Formula] = {}
        self.equilibria: list[EquilibriumFormulas] = []
        self.thresholds: list[Threshold] = []
        self.implicit: list[ImplicitThreshold] = []
        self.notes: list[str] = []
        self.unfinished: list[str] = []

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        self._progress(name, self._done)
        try:
            yield
        except Stopped as reason:
            self.unfinished.append(f"{name} {reason}.")
        except Unchecked as reason:
            self.unfinished.append(f"{name} is not given: it {reason}.")

    def run(self, time_limit: float, seed: int) -> None:
        with (
            ChildProcess("lemmus.exact.formulas.steps", time_limit) as self._worker,
            self.step("Reading the equations"),
        ):
            self._derive(seed)

    def _derive(self, seed: int) -> None:
        model = self._model
        if holding_totals(system_of(model)).totals:
            self.unfinished.append(
                "The map conserves a total, so its equilibria form families and none has a formula of its own. Make "
                "the total a parameter and write one state as what the others leave, or use analyze."
            )
            return
        if (densities := self._worker.call("densities", model)) is None:
            self.unfinished.append(
                "The map is not smooth: abs, min, max, where, rounding or a comparison depends on a state, so no one "
                "formula holds everywhere. Write a model for each smooth piece, or find the thresholds with analyze."
            )
            return
        self.densities = densities
        self._choose_parameter()
        if positive := [name for name in positive_parameters(model) if name not in size_parameters(model)]:
            self.notes.append(f"The conditions take these parameters to be positive: {listed(positive)}.")
        self._checks = checks = Checks(model, self.densities, seed)
        faces = [np.ones(len(model.states), dtype=bool)]
        if checks.system.domain.counted.all():
            self._reproduction()
        if checks.system.domain.nonnegative.any():
            # At the model's own parameters, one that is 0 could leave a face invariant that otherwise is not.
            generic = np.where(checks.rows[0] == 0, np.abs(checks.rows[1]), checks.rows[0])
            faces = sorted(invariant_faces(checks.system, generic)[0], key=np.sum)
        if (count := len(faces)) > MOST_DERIVED_FACES:
            faces = [*faces[: MOST_DERIVED_FACES - 1], faces[-1]]
            self.unfinished.append(f"Only {len(faces)} of the {count} combinations of absent states were tried.")
        for number, present in enumerate(faces):
            self._done = number / len(faces)
            self._face(tuple(state for state, there in zip(model.states, present, strict=True) if not there))
        if self.implicit and (other := self._worker.call("natural_parameter", model)) != self.parameter:
            self.notes.append(f"A threshold that has no closed form for {self.parameter} may have one for {other}.")
        if not self.equilibria:
            self.notes.append("No equilibrium was found.")
        if missed := int((~checks.described & (checks.found.sample == 0)).sum()):
            self.unfinished.append(
                f"No formula covers {missed} of the equilibria that exist at the present parameters."
            )

    def _choose_parameter(self) -> None:
        if self.parameter is None and self._model.vary:
            self.parameter = next(iter(self._model.vary))
            self.notes.append(f"The thresholds are solved for {self.parameter}, the first parameter in [vary].")
        elif self.parameter is None:
            self.parameter = self._worker.call("natural_parameter", self._model)
            self.notes.append(
                f"No parameter was named, so the thresholds are solved for {self.parameter}."
                if self.parameter
                else "The equations have no parameter, so there are no thresholds."
            )

    def _reproduction(self) -> None:
        for species in species_of(self._model, typical_state(self._checks.system), None):
            with self.step(f"R0 of {spoken(species.name)}"):
                self.rates[species.name], assumptions = reproductive_rate(self._worker, self._checks, species)
                self.notes += [f"For R0 of {spoken(species.name)}: {assumption}" for assumption in assumptions]

    def _face(self, absent: tuple[str, ...]) -> None:
        model, checks, call = self._model, self._checks, self._worker.call
        name = f"the equilibrium without {listed(absent)}" if absent else "the equilibrium"
        if is_extinction(model, absent):
            name = "extinction"
        solutions, simple = self._solutions(absent, name)
        if not solutions and not len(checks.equilibria(absent).sample):
            return
        jacobian: tuple[tuple[Formula, ...], ...] = ()
        coefficients: dict[str, Formula] = {}
        jury: dict[str, Formula] = {}
        polynomial = None
        with self.step(f"The Jacobian at {name}"):
            jacobian = checks.jacobian(call("jacobian", model, absent), absent)
        if jacobian:
            with self.step(f"The characteristic polynomial at {name}"):
                named, whole = call("polynomial", model, absent, self.variable)
                coefficients, polynomial = checks.polynomial(named, whole, self.variable, absent), whole
        if coefficients:
            table = len(model.states) <= MOST_FOR_TABLE
            with self.step(f"Jury's test at {name}"):
                jury = checks.jury(call("jury_conditions", model, absent, table), list(coefficients), absent)
            if not table:
                self.unfinished.append(
                    f"With more than {MOST_FOR_TABLE} states, Jury's table is too large to write out. Only its "
                    "conditions at 1 and -1 are given, which are necessary for stability but not sufficient."
                )
            self._thresholds(absent, name, simple)
        self.equilibria.append(
            EquilibriumFormulas(
                absent=absent,
                solutions=tuple(solutions),
                jacobian=jacobian,
                coefficients=MappingProxyType(coefficients),
                polynomial=polynomial,
                jury=MappingProxyType(jury),
            )
        )

    def _solutions(self, absent: tuple[str, ...], name: str) -> tuple[list[Solution], bool]:
        """The solutions that pass their check, and whether any is simple: in closed form, without a square root."""
        candidates, solutions = [], []
        simple = False
        with self.step(f"Solving for {name}"):
            candidates = self._worker.call("solutions", self._model, absent)
        for candidate, has_square_root in candidates:
            with self.step(f"A formula for {name}"):
                if solution := self._checks.solution(candidate, absent, len(candidates) == 1):
                    solutions.append(solution)
                    simple |= not solution.equations and not has_square_root
                    if not solution.unknowns:
                        self._checks.include(solution, absent)
                else:
                    self.notes.append(
                        f"A root for {name} is left out, since it lay in the domain at none of the random parameters."
                    )
        return solutions, simple

    def _thresholds(self, absent: tuple[str, ...], name: str, simple: bool) -> None:
        present = len(self._model.states) - len(absent)
        wanted = {"invasion": bool(absent), "fold": present > 0, "flip": present > 0, "neimark-sacker": present > 1}
        for kind in (kind for kind in wanted if wanted[kind] and self.parameter):
            what = f"The {BIFURCATIONS[kind].name if kind in BIFURCATIONS else kind} threshold of {name}"
            if kind == "neimark-sacker" and present > MOST_FOR_TABLE:
                self.unfinished.append(f"{what} is too large to try with more than {MOST_FOR_TABLE} states.")
            elif kind != "invasion" and present > 2 and not simple:
                self.unfinished.append(
                    f"The thresholds of {name} are too large to try, since it has {present} states and no simple form. "
                    "It loses stability where one of its Jury conditions is 0."
                )
            else:
                with self.step(what):
                    self._threshold(absent, kind, what)

    def _threshold(self, absent: tuple[str, ...], kind: str, what: str) -> None:
        assert self.parameter
        invasion = kind == "invasion"
        before = len(self.thresholds)
        derived = self._worker.call("thresholds", self._model, absent, kind, self.parameter, len(self.equilibria))
        if derived is None:
            raise Unchecked("is too large to try")
        closed, implicit, unsolved = derived
        for candidate in closed:
            with self.step(what):
                if threshold := checked_threshold(self._checks, candidate, self.parameter, absent, invasion):
                    self.thresholds.append(threshold)
                    if threshold.stability is None:
                        cause = "are too long" if candidate.stability is None else "failed the numerical check"
                        self.unfinished.append(f"{what}: the conditions for stability to change there {cause}.")
        if closed and len(self.thresholds) == before:
            self.notes.append(f"{what} is left out, since it existed at none of the random parameters.")
        elif not closed and not unsolved and kind != "fold":
            self.notes.append(
                f"{what} is not given, since no value of {self.parameter} was found to meet its condition."
            )
        if unsolved:
            further = "further " if len(self.thresholds) > before else ""
            self.unfinished.append(f"{what}, if there is one: no {further}closed form for {self.parameter} was found.")
        for candidate in implicit:
            check_implicit(self._checks, candidate, absent, invasion)
            self.implicit.append(candidate)
