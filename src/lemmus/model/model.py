"""The model that users hold: checked once, and never changed."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats, frozen
from lemmus.errors import InputError
from lemmus.model.domain import Domain, Sign
from lemmus.model.expansion import Expansion, expand
from lemmus.model.faults import Fault
from lemmus.model.fields import LATER_SECTIONS, Fields, check_fields
from lemmus.model.graph import Graph
from lemmus.model.names import listed, match, quoted, suggest
from lemmus.model.noise.step import NoisyStep
from lemmus.model.size.kernels import SizeCycle, SizeTable
from lemmus.model.system import System
from lemmus.model.values import finite_number, labelled
from lemmus.model.vital_rates.life_cycle import LifeCycle, RateTable


class Model:
    """A map from this step's states to the next, built from the same fields as a model file.

    A model never changes. Models with the same fields, in the same order, are equal.

    Parameters
    ----------
    map : mapping, optional
        The expression for each state's next value. Give this, `populations` or both.
    populations : mapping, optional
        For each population, its `classes`, `fecundity` and `survival`, and any `open_last_class`, `densities` and
        `demographic`. Prefer this for classes, since `demography` then need not guess which terms are reproduction.
        With `size`, `growth` and `offspring`, it is an integral projection model, whose rates may use the size z.
    parameters : mapping, optional
        A value for each parameter. Name every number that you may want to vary.
    let : mapping, optional
        Named sub-expressions, in any order.
    initial : mapping, optional
        A start for each state or population. It also shows the model's scale, so give it if states are far from 1.
    vary : mapping, optional
        Ranges (low, high) worth exploring. `analyze` takes the first by default, and `chart` the first two.
    title, source : str, optional
        A name for summaries and figures, and where the model comes from.
    domain : str or mapping, default "nonnegative"
        "real" if states may be negative. A mapping gives either word, or an interval, for single states.
    environment : mapping, optional
        Quantities that are drawn once a step, each with its law, as in {"e": "normal(0, s)"}.
    noise : mapping, optional
        The scatter around a state's next value, as in {"N": "lognormal(s)"}.
    correlations : mapping, optional
        Between normal draws, as in {"L, P": 0.5}. Only `simulate` and `fit` draw; all else is about the skeleton.
    observe : mapping, optional
        How each column of a census arises from the states, as in {"y": "poisson(phi*N)"}. It is for `fit`.
    outputs : mapping, optional
        Quantities whose long-run means are wanted, as in {"catch": "h*x"}.
    periodic : mapping, optional
        Quantities with an entry for each season, as in {"K": [60, 140]}. One step of every analysis is then a year.
    seasons : sequence of mappings, optional
        In place of `map`, the steps of a year in order. Each has a `map`, and may have a `name` and `outputs`.

    Raises
    ------
    InputError
        If a field cannot be used.

    Examples
    --------
    >>> import lemmus
    >>> lemmus.Model(map={"x": "x*exp(r*(1 - x))"}, parameters={"r": 1.5})
    <Model: states x; r=1.5>
    """

    __slots__ = ("_expansion", "_fields")
    _fields: Fields
    _expansion: Expansion

    def __init__(
        self,
        *,
        map: Mapping[str, str] | None = None,
        populations: Mapping[str, Mapping[str, object]] | None = None,
        parameters: Mapping[str, float] | None = None,
        let: Mapping[str, str] | None = None,
        initial: Mapping[str, ArrayLike] | None = None,
        vary: Mapping[str, tuple[float, float]] | None = None,
        title: str | None = None,
        source: str | None = None,
        domain: Sign | Mapping[str, Sign | Sequence[float | None]] = "nonnegative",
        environment: Mapping[str, str] | None = None,
        noise: Mapping[str, str] | None = None,
        correlations: Mapping[str, str | float] | None = None,
        observe: Mapping[str, str] | None = None,
        outputs: Mapping[str, str] | None = None,
        periodic: Mapping[str, Sequence[str | float] | ArrayLike] | None = None,
        seasons: Sequence[Mapping[str, object]] | None = None,
    ) -> None:
        tables = {"map": map, "populations": populations, "parameters": parameters, "let": let, "initial": initial}
        chance = {"environment": environment, "noise": noise, "correlations": correlations, "observe": observe}
        tables |= {"outputs": outputs, "periodic": periodic}
        others = {"seasons": seasons, "vary": vary, "title": title, "source": source, "domain": domain}
        try:
            built = from_fields({**tables, **chance, **others})
        except Fault as fault:
            raise fault.error() from None
        self._fields, self._expansion = built._fields, built._expansion

    @property
    def states(self) -> tuple[str, ...]:
        """The states' names, in the order of every state vector."""
        return tuple(self._expansion.map)

    @property
    def parameters(self) -> Mapping[str, float]:
        """Each parameter's value."""
        return MappingProxyType(self._fields.parameters)

    @property
    def map(self) -> Mapping[str, str]:
        """The expression for each state's next value, with vital rates written out, and without any noise."""
        return MappingProxyType(self._expansion.map)

    @property
    def let(self) -> Mapping[str, str]:
        """The named sub-expressions, among them the populations' totals and densities, and each draw's mean."""
        return MappingProxyType(self._expansion.let)

    @property
    def initial(self) -> Mapping[str, float] | None:
        """Each state's starting value, if the model gives them."""
        return None if self._expansion.initial is None else MappingProxyType(self._expansion.initial)

    @property
    def vary(self) -> Mapping[str, tuple[float, float]]:
        """Ranges worth exploring. `analyze` takes the first unless it is given another."""
        return MappingProxyType({name: (low, high) for name, (low, high) in self._fields.vary.items()})

    @property
    def title(self) -> str | None:
        """The model's name in summaries and figures."""
        return self._fields.title

    @property
    def source(self) -> str | None:
        """Where the model comes from."""
        return self._fields.source

    @property
    def domain(self) -> Sign | Mapping[str, Sign | tuple[float | None, ...]]:
        """Whether states must be "nonnegative" or may be any "real" number; or that, or an interval, by state."""
        given = self._fields.domain
        if isinstance(given, str):
            return given
        return MappingProxyType({name: ends if isinstance(ends, str) else tuple(ends) for name, ends in given.items()})

    @property
    def seasons(self) -> tuple[str, ...]:
        """The seasons' names, in order. If there are any, `map` and `let` describe a whole year."""
        return self._expansion.seasons

    @property
    def noisy(self) -> bool:
        """Whether the model has any noise, for `simulate` to draw."""
        return self._fields.noisy

    def set(self, values: Mapping[str, float] | None = None, /, **named: float) -> Model:
        """A copy with other parameter values, which shares the compiled code unless a number of classes changes.

        Parameters
        ----------
        values : mapping, optional
            New values by name. Use this for a name that Python reserves, as in `model.set({"lambda": 2})`.
        **named : float
            New values as keywords.

        Returns
        -------
        Model

        Raises
        ------
        InputError
            If a name is no parameter, or a value is not finite or makes a vital rate impossible.

        Examples
        --------
        >>> import lemmus
        >>> lemmus.load("ricker").set(r=2.5).parameters["r"]
        2.5
        """
        values = labelled(values)
        if values is not None and not isinstance(values, Mapping):
            raise InputError("the values need names. Write set(F=5), or set({'F': 5}).", argument="set")
        parameters = dict(self._fields.parameters)
        for name, value in {**(values or {}), **named}.items():
            known = parameter_name(self, name, "set")
            try:
                parameters[known] = finite_number(value, (known,))
            except Fault as fault:
                raise InputError(fault.message, argument="set", item=known) from None
        changed = {name: value for name, value in parameters.items() if value != self.parameters[name]}
        fields = replace(self._fields, parameters=parameters)
        try:
            return _checked(fields, expand(fields) if changed.keys() & self._expansion.sizes else self._expansion)
        except Fault as fault:
            assignments = listed([f"{name} = {value:.15g}" for name, value in changed.items()])
            raise InputError(f"With {assignments}, {fault.error()}") from None

    def __eq__(self, other: object) -> bool:
        return self._identity() == other._identity() if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        title = f" {quoted(self.title)}" if self.title else ""
        values = listed([f"{name}={value:g}" for name, value in self.parameters.items()])
        return f"<Model{title}: states {listed(self.states)}{'; ' if values else ''}{values}>"

    def _repr_html_(self) -> str:
        from lemmus.present.notebook import model_html

        return model_html(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _assemble, (self._fields, self._expansion)

    def _identity(self) -> object:
        # The order in which a start is given changes nothing.
        return _hashable(fields_of(self) | {"initial": self._expansion.initial})


def from_fields(given: Mapping[str, object]) -> Model:
    """The model with these fields. Raises a Fault, which the caller places."""
    fields = check_fields(given)
    model = _checked(fields, expand(fields))
    for name in fields.vary:
        if name in size_parameters(model):
            raise Fault(_cannot_vary(name), ("vary", name), in_key=True)
    return model


def fields_of(model: Model) -> dict[str, Any]:
    """Plain data, fit for JSON, from which `Model(**fields)` builds the model again.

    Later sections that the model does not have are left out, so that the first release can read the rest.
    """
    fields = {key: value for key, value in asdict(model._fields).items() if value or key not in LATER_SECTIONS}
    for population in fields["populations"].values():
        if not population["demographic"]:
            del population["demographic"]
    return fields


def noise_of(model: Model) -> NoisyStep | None:
    return model._expansion.noise


def averaged_of(model: Model) -> tuple[tuple[str, ...], Graph]:
    """The states and then the outputs, and a graph from the state at the start of a step to each of them.

    With seasons, that gives a state's mean over the year, and an output's sum.
    """
    return (*model.states, *model._expansion.outputs), model._expansion.averaged


def season_starts_of(model: Model) -> Graph | None:
    """From the state at the start of a year to the states just before each season, one season after another."""
    return model._expansion.season_starts


def system_of(model: Model) -> System:
    """What the numerical code needs of a model. Refuses anything that is not a model."""
    if not isinstance(model, Model):
        remedy = "Get one from lemmus.load(...) or lemmus.Model(...)."
        raise InputError(f"expected a Model, not {type(model).__name__}. {remedy}", argument="model")
    return System(
        graph=model._expansion.graph,
        states=model.states,
        parameters=tuple(model.parameters),
        values=frozen(list(model.parameters.values())),
        domain=model._expansion.domain,
        initial=None if model.initial is None else frozen(list(model.initial.values())),
        season_starts=model._expansion.season_starts,
    )


def bounds_of(model: Model) -> Domain:
    """The domain, state by state."""
    return model._expansion.domain


def has_individuals(model: Model) -> bool:
    """Whether any state counts individuals, so that an orbit can be called a population."""
    return bool(bounds_of(model).counted.any())


def is_extinction(model: Model, absent: Collection[str]) -> bool:
    """Whether no individuals are left when these states are absent."""
    return bool(bounds_of(model).extinct(np.array([state in absent for state in model.states])))


def life_cycle_of(model: Model) -> tuple[LifeCycle, ...] | None:
    """The populations that are given by their vital rates, in the order of the state. None for a plain map."""
    values = frozen(list(model.parameters.values()))
    return tuple(_life_cycle(table, values) for table in model._expansion.tables) or None


def _life_cycle(table: RateTable, values: Floats) -> LifeCycle:
    return SizeCycle(table, values) if isinstance(table, SizeTable) else LifeCycle(table, values)


def size_cycles_of(model: Model) -> list[SizeCycle]:
    """The populations that are integral projection models."""
    return [cycle for cycle in life_cycle_of(model) or () if isinstance(cycle, SizeCycle)]


def size_parameters(model: Model) -> tuple[str, ...]:
    """The parameters that give a number of classes. The graph holds for their present values only."""
    return model._expansion.sizes


def parameter_name(model: Model, name: object, argument: str) -> str:
    """A parameter's name as the model spells it. If there is no such parameter, `argument` is at fault."""
    name = str(name)
    if (known := match(name, model.parameters)) is not None:
        return known
    if name in model.map or name in model.let:
        kinds = {"a state": model.map, "a formula in [let]": model._fields.let, "a draw": model._fields.environment}
        kinds["listed in [periodic]"] = dict.fromkeys(model._fields.periodic, "")
        kind = next((kind for kind, names in kinds.items() if name in names), "a sum of states")
        choices = suggest("", model.parameters, "parameters")
        raise InputError(f"{quoted(name)} is {kind}, not a parameter. {choices}", argument=argument)
    choices = suggest(name, model.parameters, "parameters")
    raise InputError(f"unknown parameter {quoted(name)}. {choices}", argument=argument)


def parameter_index(model: Model, name: object, argument: str) -> int:
    """The position in the system's values of a parameter that is to vary."""
    known = parameter_name(model, name, argument)
    if known in size_parameters(model):
        raise InputError(_cannot_vary(known), argument=argument)
    return list(model.parameters).index(known)


def _cannot_vary(name: str) -> str:
    return (
        f"{quoted(name)} is a number of classes, which cannot vary continuously. "
        f"Vary another parameter, in one run for each size: --set {name}=10, or model.set({name}=10)."
    )


def _checked(fields: Fields, expansion: Expansion) -> Model:
    model = _assemble(fields, expansion)
    # An impossible chance makes the mean rates impossible too, and is the cause to name.
    if expansion.noise:
        expansion.noise.check(frozen(list(fields.parameters.values())))
    for life_cycle in life_cycle_of(model) or ():
        life_cycle.check()
    return model


def _assemble(fields: Fields, expansion: Expansion) -> Model:
    model = object.__new__(Model)
    model._fields, model._expansion = fields, expansion
    return model


def _hashable(data: object) -> object:
    if isinstance(data, dict):
        return tuple((key, _hashable(value)) for key, value in data.items())
    return tuple(map(_hashable, data)) if isinstance(data, list) else data
