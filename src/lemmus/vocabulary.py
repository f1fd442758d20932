"""The name, symbol and colour of each kind of attractor and bifurcation, for every text, figure and page."""

from typing import NamedTuple

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
GREY = "#707070"


class AttractorTerm(NamedTuple):
    """`label` is short enough for a legend. `fill` colours areas, and `ink` points, for which a fill may be pale."""

    name: str
    label: str
    fill: str
    darker: str | None = None

    @property
    def ink(self) -> str:
        return self.darker or self.fill


# By the type of an attractor, or the label of a chart's outcome. Any two fills, with those of CYCLE_FILLS, are at least
# 0.09 apart in Oklab, also under protanopia, deuteranopia and tritanopia.
ATTRACTORS = {
    "none": AttractorTerm("not computed", "not computed", "#FFFFFF"),
    "extinction": AttractorTerm("extinction", "extinction", "#2D2D2D"),
    "species-lost": AttractorTerm("species lost", "species lost", "#956B3F"),
    "equilibrium": AttractorTerm("equilibrium", "equilibrium", "#CFF0FF", SKY),
    "cycle": AttractorTerm("cycles", "cycle", "#83BFFC", BLUE),
    "invariant-curve": AttractorTerm("quasiperiodic", "quasiperiodic", "#F5E688", GREEN),
    "chaotic": AttractorTerm("chaos", "chaos", "#E9852E"),
    "divergent": AttractorTerm("divergence", "divergence", "#992C36"),
    "unresolved": AttractorTerm("unresolved", "unresolved", "#BCBCBC"),
    "torus": AttractorTerm("quasiperiodic on a torus", "torus", "#F8B040"),
    "heteroclinic": AttractorTerm("heteroclinic cycle", "heteroclinic", "#582880"),
}
# Each holds from its period up to the next, which are chosen so that a doubling changes the colour.
CYCLE_FILLS = {2: ATTRACTORS["cycle"].fill, 3: "#4DAF7F", 4: "#4879DA", 5: "#B988C5", 9: "#754BA4", 17: "#0F6166"}


class BifurcationTerm(NamedTuple):
    """`symbol` is the label that MatContM uses. `glyph` is the shape of its marker, and `colour` that of its curves."""

    name: str
    symbol: str
    glyph: str = "○"
    colour: str = "#000000"


BIFURCATIONS = {
    "fold": BifurcationTerm("fold", "LP", "△"),
    "flip": BifurcationTerm("flip", "PD", "□", "#1238D8"),
    "neimark-sacker": BifurcationTerm("Neimark-Sacker", "NS", "○", "#C8102E"),
    "branch-point": BifurcationTerm("branch point", "BP", "◇", "#00A878"),
    "border-collision": BifurcationTerm("border collision", "BC", "▽"),
    "cusp": BifurcationTerm("cusp", "CP"),
    "generalized-flip": BifurcationTerm("generalized flip", "GPD"),
    "chenciner": BifurcationTerm("Chenciner point", "CH"),
    "resonance-1:1": BifurcationTerm("1:1 resonance", "R1"),
    "resonance-1:2": BifurcationTerm("1:2 resonance", "R2"),
    "resonance-1:3": BifurcationTerm("1:3 resonance", "R3"),
    "resonance-1:4": BifurcationTerm("1:4 resonance", "R4"),
    "fold-flip": BifurcationTerm("fold-flip", "LPPD"),
    "fold-neimark-sacker": BifurcationTerm("fold-Neimark-Sacker", "LPNS"),
    "flip-neimark-sacker": BifurcationTerm("flip-Neimark-Sacker", "PDNS"),
    "double-neimark-sacker": BifurcationTerm("double Neimark-Sacker", "NSNS"),
}
EVENTS = {"chaos-onset": "onset of chaos", "crisis": "crisis", "invasion": "invasion", "blowout": "blowout"}


def cycle_name(period: int) -> str:
    return "equilibrium" if period == 1 else f"{period}-cycle"


def object_name(kind: str) -> str:
    """What a paper calls a kind of attractor: the set, and not the motion on it."""
    return "invariant curve" if kind == "invariant-curve" else ATTRACTORS[kind].label


def bifurcation_symbol(kind: str, period: int) -> str:
    """PD for the flip of an equilibrium, and PD(3) for that of a 3-cycle."""
    symbol = BIFURCATIONS[kind].symbol
    return symbol if period == 1 else f"{symbol}({period})"


def tinted(colour: str, share: float) -> str:
    """The colour mixed with white, so that `share` of it is left."""
    return "#" + bytes(round(255 - share * (255 - part)) for part in bytes.fromhex(colour[1:])).hex()
