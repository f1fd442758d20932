"""A model as the oracle takes it: the text of its equations, and what its author knows about it."""

import json
from dataclasses import dataclass, field

SECTIONS = ("parameters", "let", "periodic", "map", "initial", "vary")


@dataclass(frozen=True, kw_only=True)
class Case:
    """The sections of a model file, with exactly one range in `vary`. States are never negative.

    `units` has a typical size for each state, by default 1. `totals` has the text of each conserved weighted sum, such
    as "S + I". No state is in two of them. Lemmus is told neither.

    `map` applies once for each entry of the lists in `periodic`. Or it is followed by the maps in `later_seasons`.
    """

    map: dict
    parameters: dict
    vary: dict
    let: dict = field(default_factory=dict)
    initial: dict = field(default_factory=dict)
    title: str = "A model"
    units: dict = field(default_factory=dict)
    totals: tuple = ()
    periodic: dict = field(default_factory=dict)
    later_seasons: tuple = ()

    @property
    def states(self):
        return tuple(self.map)

    @property
    def parameter(self):
        (name,) = self.vary
        return name

    @property
    def range(self):
        return self.vary[self.parameter]

    def fields(self):
        """The arguments of `lemmus.Model`."""
        fields = {"title": self.title} | {name: getattr(self, name) for name in SECTIONS if getattr(self, name)}
        if self.later_seasons:
            fields["seasons"] = [{"map": equations} for equations in (fields.pop("map"), *self.later_seasons)]
        return fields

    def seasons(self):
        """The equations and the formulas of each step of a year."""
        if self.periodic:
            columns = zip(*self.periodic.values(), strict=True)
            return [(self.map, self.let | dict(zip(self.periodic, column, strict=True))) for column in columns]
        carried = {state: state for state in self.states}
        return [(carried | equations, self.let) for equations in (self.map, *self.later_seasons)]

    def toml(self):
        lines = [f"title = {json.dumps(self.title)}"]
        for name in SECTIONS:
            if section := self.fields().get(name):
                lines += ["", f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in section.items())]
        for season in self.fields().get("seasons", ()):
            lines += ["", "[[seasons]]", *(f"map.{key} = {json.dumps(text)}" for key, text in season["map"].items())]
        return "\n".join(lines) + "\n"
