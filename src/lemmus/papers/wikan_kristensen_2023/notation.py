"""The paper's models, life histories and abbreviations."""

from lemmus.papers.claims import Subject

TOTAL = Subject("stage-total")
MATURE = Subject("stage-mature")
CASES = {
    "I": Subject("stage-mature-young-eaten"),
    "II": Subject("stage-mature-adults-eaten"),
    "III": Subject("stage-total-young-eaten"),
    "IV": Subject("stage-total-adults-eaten"),
}
HISTORIES = {
    "ps": "precocious semelparous",
    "ds": "delayed semelparous",
    "pi": "precocious iteroparous",
    "di": "delayed iteroparous",
}
R0 = "mu1*p*F/((1 - mu2)*(1 - mu1*(1 - p)))"
LET = {"A": "mu1*(1 - p) + mu2", "turnover": "(1 - mu2)*(1 - mu1*(1 - p))", "R0": R0}
# Where the formulas are tried.
POINTS = [
    {"mu1": 0.9, "mu2": 0.2, "p": 0.6, "F": 20},
    {"mu1": 0.7, "mu2": 0.15, "p": 0.3, "F": 35},
    {"mu1": 0.4, "mu2": 0.5, "p": 0.9, "F": 10},
]
RATES = [{name: value for name, value in point.items() if name != "F"} for point in POINTS]


def prey(history: str, **others: float) -> dict[str, float]:
    """Section 2's parameters. It gives none for iteroparous prey, so mu2 = 0.5 is taken from section 3."""
    timing, parity = history[0], history[1]
    return {"mu1": 1, "mu2": 0.1 if parity == "s" else 0.5, "p": 0.9 if timing == "p" else 0.5, **others}


def hunted(name: str, history: str, **others: float) -> Subject:
    """A case at section 3's parameters. It gives none for delayed prey, so p = 0.5 is taken from section 2."""
    return CASES[name].at(prey(history), p=0.8 if history[0] == "p" else 0.5, c=0.5, F=5).at(others)
