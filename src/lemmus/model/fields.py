"""The fields of a model, checked one by one."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from lemmus.model.domain import DomainField, check_domain
from lemmus.model.faults import Fault
from lemmus.model.names import closest, match, quoted, suggest
from lemmus.model.populations import Population, Rate, SizePopulation, check_population, in_class_order
from lemmus.model.season_fields import Season, check_periodic, check_seasons
from lemmus.model.size_section import check_size_population, has_size
from lemmus.model.time_index import with_plain_names
from lemmus.model.values import expression, finite_number, named_table, plain, shown


@dataclass(frozen=True, kw_only=True)
class Fields:
    """A model as its file gives it."""

    title: str | None
    source: str | None
    domain: DomainField
    parameters: dict[str, float]
    let: dict[str, str]
    populations: dict[str, Population | SizePopulation]
    map: dict[str, str]
    initial: dict[str, float | list[float]] | None
    vary: dict[str, list[float]]
    environment: dict[str, str]
    noise: dict[str, str]
    correlations: dict[str, str]
    observe: dict[str, str]
    outputs: dict[str, str]
    periodic: dict[str, list[Rate]]
    seasons: list[Season]

    @property
    def noisy(self) -> bool:
        demographic = any(population.demographic for population in self.populations.values())
        return bool(self.environment or self.noise or self.correlations or demographic)


# The sections that the first release does not know.
LATER_SECTIONS = ("environment", "noise", "correlations", "observe", "outputs", "periodic", "seasons")
_KEYS = tuple(field.name for field in fields(Fields))
_SECTIONS = {
    "parameters": "F = 5.0",
    "let": 'x = "x1 + x2"',
    "populations": "x = {classes = 2, fecundity = 3, survival = 0.5}",
    "map": 'x = "r*x*(1 - x)"',
    "initial": "x = 0.1",
    "vary": "F = [5, 60]",
    "environment": 'e = "normal(0, 0.1)"',
    "noise": 'x = "lognormal(0.1)"',
    "observe": 'y = "poisson(x)"',
    "outputs": 'catch = "h*x"',
}


def check_fields(given: Mapping[str, object]) -> Fields:
    """Raises a Fault for the first field that cannot be used. A field that is None counts as absent."""
    for key, value in given.items():
        if key not in _KEYS:
            raise Fault(_unknown_key(key, value), (key,), in_key=True)
    given = with_plain_names(given)
    parameters, let, populations, equations, initial, vary, environment, noise, observe, outputs = (
        _section(given, name) for name in _SECTIONS
    )
    seasons = check_seasons(given)
    if not equations and not populations and not seasons:
        raise Fault(
            f"there are no equations. Add a [map] section with a line for each state, as {_SECTIONS['map']}, "
            "or a [populations.NAME] section."
        )
    return Fields(
        title=_text(given, "title"),
        source=_text(given, "source"),
        domain=check_domain(given.get("domain")),
        parameters={name: finite_number(value, ("parameters", name)) for name, value in parameters.items()},
        let={name: expression(value, ("let", name)) for name, value in let.items()},
        populations=(by_name := {name: _population(name, value) for name, value in populations.items()}),
        map={name: expression(value, ("map", name)) for name, value in equations.items()},
        initial={name: _start(name, value, by_name) for name, value in initial.items()} or None,
        vary=dict(_range(name, value, parameters) for name, value in vary.items()),
        environment=_formulas("environment", environment, "normal(0, 0.1)"),
        noise=_formulas("noise", noise, "lognormal(0.1)"),
        correlations=_formulas("correlations", _correlations(given.get("correlations")), "rho"),
        observe=_formulas("observe", observe, "poisson(x)"),
        outputs=_formulas("outputs", outputs, "h*x"),
        periodic=check_periodic(given.get("periodic"), seasons),
        seasons=seasons,
    )


def _population(name: str, given: object) -> Population | SizePopulation:
    return check_size_population(name, given) if has_size(given) else check_population(name, given)


def _formulas(section: str, table: Mapping[str, object], example: str) -> dict[str, str]:
    return {name: expression(value, (section, name), example) for name, value in table.items()}


def _correlations(table: object) -> dict[str, object]:
    """From Python, the names may also come as a tuple."""
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise Fault('this must be a table, [correlations], with lines such as "L, P" = 0.5.', ("correlations",))
    return {", ".join(map(str, key)) if isinstance(key, tuple) else str(key): value for key, value in table.items()}


def _unknown_key(key: str, value: object) -> str:
    if isinstance(value, Mapping) or (isinstance(value, list) and value and isinstance(value[0], Mapping)):
        sections = [*_SECTIONS, "correlations", "domain", "periodic", "seasons"]
        return f"unknown section {quoted(key)}. {suggest(key, sections, 'sections')}"
    if close := closest(key, ("title", "source", "domain")):
        return f"unknown key {quoted(key)}. Did you mean {quoted(close)}?"
    return (
        f"unknown key {quoted(key)}. Only title, source and domain come before the sections. "
        "Put a parameter under [parameters] and an equation under [map]."
    )


def _section(given: Mapping[str, object], section: str) -> dict[str, object]:
    table = named_table(given.get(section), (section,), _SECTIONS[section])
    for name in table:
        if name in ("title", "source", "domain") and _is_misplaced(section, name, table[name]):
            raise Fault(f"{name} belongs at the top, before the first section. Move it.", (section, name), in_key=True)
    return table


def _is_misplaced(section: str, name: str, value: object) -> bool:
    """Whether a key was added at the end of the file, where TOML puts it in the last section."""
    if not isinstance(value, str):
        return False
    if section in ("environment", "noise", "observe") and "(" not in value:
        return True
    return section in ("parameters", "initial") or (name == "domain" and value in ("real", "nonnegative"))


def _text(given: Mapping[str, object], key: str) -> str | None:
    value = given.get(key)
    if value is not None and not isinstance(value, str):
        raise Fault(f"{shown(value)} is not text. Put it in quotes.", (key,))
    return value


def _start(name: str, value: object, populations: Mapping[str, Population | SizePopulation]) -> float | list[float]:
    key = ("initial", name)
    if known := match(name, populations):
        value = in_class_order(value, name, populations[known].classes, key)
        if isinstance(value, list):
            return [finite_number(item, key) for item in value]
    return finite_number(value, key)


def _range(name: str, value: object, parameters: Mapping[str, object]) -> tuple[str, list[float]]:
    key, value = ("vary", name), plain(value)
    if (known := match(name, parameters)) is None:
        raise Fault(f"{quoted(name)} is not a parameter. {suggest(name, parameters, 'parameters')}", key, in_key=True)
    if not isinstance(value, list) or len(value) != 2:
        raise Fault(f"{shown(value)} is not a range. Give its two ends, such as [5, 60].", key)
    low, high = (finite_number(end, key) for end in value)
    if low >= high:
        raise Fault("the range is empty or runs backwards. Give the smaller end first.", key)
    return known, [low, high]
