"""The seasons written out as one year's equations, in which each season's states and formulas have names."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from lemmus.model.faults import Fault, Key
from lemmus.model.fields import Fields
from lemmus.model.language.equations import Names
from lemmus.model.language.parser import Step
from lemmus.model.names import quoted
from lemmus.model.noise.laws import law_of
from lemmus.model.noise.step import Written, WrittenSeason
from lemmus.model.values import MAX_CHARACTERS
from lemmus.model.vital_rates.terms import number, shallow_sum

_Tabled = Mapping[str, Sequence[tuple[str, Key]]]


@dataclass(frozen=True)
class Year:
    """`written` leads from the start of one year to the next. In it, a name of the user's has its first season's value.

    `homes` says where each of its names comes from. For each season, `starts` has the names of the states just before
    it acts, and `rates` the formulas of each population's table. `outputs` are sums over the year.
    """

    written: Written
    homes: dict[str, Key]
    seasons: list[WrittenSeason]
    starts: list[list[str]]
    rates: list[dict[str, list[str]]]
    outputs: dict[str, str]

    @property
    def means(self) -> list[str]:
        """Each state's mean over the starts of the seasons."""
        return [f"({shallow_sum(names)})/{len(names)}" for names in zip(*self.starts, strict=True)]


def with_seasonal_states(fields: Fields) -> Fields:
    """The fields with a [map] in which each state of [[seasons]] carries over."""
    carried = {state: state for season in fields.seasons for state in season.map}
    return replace(fields, map=carried) if carried else fields


def composed_year(fields: Fields, step: Written, homes: Mapping[str, Key], tabled: _Tabled) -> Year:
    """`step` has the equations that all seasons share, and `tabled` the formulas of each population's table of rates.

    Raises a Fault for a formula that does not fit the rest.
    """
    composer = _Composer(fields, step, homes, tabled)
    count = len(fields.seasons) or len(next(iter(fields.periodic.values())))
    seasons = [composer.add_season(index, last=index == count - 1) for index in range(count)]
    return Year(
        written=replace(step, map=composer.now, let=composer.let),
        homes=composer.homes,
        seasons=seasons,
        starts=composer.starts,
        rates=composer.rates,
        outputs={name: shallow_sum(parts) for name, parts in composer.outputs.items()},
    )


class _Composer:
    """`now` has the name of each state after the seasons so far, and after the last one its equation."""

    def __init__(self, fields: Fields, step: Written, homes: Mapping[str, Key], tabled: _Tabled) -> None:
        self._fields, self._step, self._given, self._tabled = fields, step, homes, tabled
        self._names = Names(homes)
        self._programs: dict[str, list[Step]] = {}
        self._length = 0
        self.homes = dict(homes)
        self.now = {state: state for state in step.map}
        self.let: dict[str, str] = {}
        self.starts: list[list[str]] = []
        self.rates: list[dict[str, list[str]]] = []
        self.outputs: dict[str, list[str]] = {}

    def add_season(self, index: int, *, last: bool) -> WrittenSeason:
        fields, step = self._fields, self._step
        values = {name: entries[index] for name, entries in fields.periodic.items()}
        numbers = {name: number(value).text for name, value in values.items() if not isinstance(value, str)}
        formulas = step.let | {name: numbers.get(name, str(value)) for name, value in values.items()}
        uses = {name: self._used(text, self._given[name]) for name, text in formulas.items()}
        equations, outputs = self._own_formulas(index)
        texts = [*equations.values(), *outputs.values(), *(rate for own in self._tabled.values() for rate in own)]
        needed = _reached((name for text in texts for name in self._used(*text)), uses)

        if index == 0:
            self._check_yearly_laws(uses)
            copies = {name: name for name in formulas}
        else:
            changing = _users([*self.now, *values], uses) - numbers.keys()
            copies = {n: self._new_name(n, index, self._given[n]) for n in formulas if n in changing and n in needed}
        # Numbers are put in place, so that pick() can choose by the season.
        renamed = self._renamer(self.now | copies | {name: f"({text})" for name, text in numbers.items()})
        self.let |= {copy: renamed(formulas[name], self._given[name]) for name, copy in copies.items()}
        self.starts.append(list(self.now.values()))
        self.rates.append({name: [renamed(*rate) for rate in own] for name, own in self._tabled.items()})
        for name, output in outputs.items():
            self.outputs.setdefault(name, []).append(f"({renamed(*output)})")
        for state, (text, key) in equations.items():
            if last:
                self.now[state], self.homes[state] = renamed(text, key), key
            else:
                self.now[state] = self._new_name(state, index + 1, key)
                self.let[self.now[state]] = renamed(text, key)

        title = fields.seasons[index].name if fields.seasons else None
        alone = replace(step, map=step.map | {state: text for state, (text, _) in equations.items()}, let=formulas)
        return WrittenSeason(title or f"season {index + 1}", alone, {s: key for s, (_, key) in equations.items()})

    def _own_formulas(self, index: int) -> tuple[dict[str, tuple[str, Key]], dict[str, tuple[str, Key]]]:
        """A season's equations and its outputs, each with its place."""
        fields, home = self._fields, ("seasons", str(index + 1))
        outputs: dict[str, tuple[str, Key]] = {name: (text, ("outputs", name)) for name, text in fields.outputs.items()}
        if not fields.seasons:
            return {state: (text, self._given[state]) for state, text in self._step.map.items()}, outputs
        season = fields.seasons[index]
        for name, text in season.outputs.items():
            key = (*home, "outputs", name)
            if name in fields.outputs:
                raise Fault(f"{quoted(name)} is also in [outputs], for every season. Remove one.", key, in_key=True)
            if name in self.now:
                raise Fault(f"{quoted(name)} has a mean of its own. Rename this output.", key, in_key=True)
            outputs[name] = text, key
        return {state: (text, (*home, "map", state)) for state, text in season.map.items()}, outputs

    def _check_yearly_laws(self, uses: Mapping[str, set[str]]) -> None:
        """What is drawn once a year cannot depend on the season."""
        fields = self._fields
        texts: list[tuple[str, Key]] = [(text, ("correlations", pair)) for pair, text in fields.correlations.items()]
        for section in ("environment", "noise"):
            for name, text in getattr(fields, section).items():
                law = law_of(text, (section, name), self._names)
                texts += [(argument, law.key) for argument in law.arguments]
        for text, key in texts:
            if seasonal := sorted(_reached(self._used(text, key), uses) & fields.periodic.keys()):
                raise Fault(
                    f"this is drawn once a year, so it cannot depend on {quoted(seasonal[0])}, which changes with the "
                    'season. Name a draw for each season in [environment], and list them in [periodic]: ["e1", "e2"].',
                    key,
                )

    def _renamer(self, names: Mapping[str, str]) -> Callable[[str, Key], str]:
        def renamed(text: str, key: Key) -> str:
            pieces, end = [], 0
            for step in self._named_steps(text, key):
                pieces += [text[end : step.span[0]], names.get(step.text, step.text)]
                end = step.span[1]
            result = "".join([*pieces, text[end:]])
            self._length += len(result)
            if self._length > MAX_CHARACTERS:
                cause = f"over all seasons, the equations are longer than the limit of {MAX_CHARACTERS:,} characters."
                raise Fault(f"{cause} Merge some seasons or classes.", key)
            return result

        return renamed

    def _used(self, text: str, key: Key) -> set[str]:
        return {step.text for step in self._named_steps(text, key)}

    def _named_steps(self, text: str, key: Key) -> list[Step]:
        if text not in self._programs:
            self._programs[text] = [step for step in self._names.program(text, key) if step.kind == "name"]
        return self._programs[text]

    def _new_name(self, name: str, index: int, key: Key) -> str:
        copy = f"{name}_season{index + 1}"
        while copy in self.homes:
            copy += "_"
        self.homes[copy] = key
        return copy


def _reached(names: Iterable[str], leads: Mapping[str, set[str]]) -> set[str]:
    """These names, and all to which they lead."""
    found = set(names)
    waiting = list(found)
    while waiting:
        new = leads.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found


def _users(names: Iterable[str], uses: Mapping[str, set[str]]) -> set[str]:
    """These names, and every formula that depends on one of them."""
    used_by: dict[str, set[str]] = {}
    for formula, used in uses.items():
        for name in used:
            used_by.setdefault(name, set()).add(formula)
    return _reached(names, used_by)
