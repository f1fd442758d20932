"""The sections of a result's summary: what was asked, what was found, and what was left unfinished."""

from collections.abc import Sequence

from lemmus.model.clock import clock_note
from lemmus.model.system import Total
from lemmus.present.blocks import GLUE, Items, Section, prose
from lemmus.present.mesh_text import mesh_note
from lemmus.present.result import Presentable
from lemmus.present.season_text import year_note
from lemmus.present.wording import abridged, assignments, clipped, listed, number, sentence, span

# In letters: a title that fills two lines of a terminal.
LONGEST_TITLE = 180
MOST_UNFINISHED = 4


def summary_sections(result: Presentable) -> list[Section]:
    return [opening(result), *result._part("text").findings(result), unfinished(result)]


def opening(result: Presentable) -> Section:
    """The title and the parameters."""
    if own := result._optional("text", "ranges"):
        varied = own(result)
    else:
        varied = listed([span(name, ends) for name, ends in result._varied.items()])
    parameters = ", with ".join(filter(None, (varied, assignments(result._fixed, digits=12))))
    return prose(
        clipped(result.title, LONGEST_TITLE, "..."),
        parameters,
        year_note(result.model),
        clock_note(result.model),
        skeleton_note(result),
        held_totals(result.conserved),
        *map(mesh_note, result.mesh),
    )


def unfinished(result: Presentable) -> Section:
    own = result._optional("text", "unfinished")
    notes = [sentence(note) for note in own(result)] if own else at_most(result.unfinished, MOST_UNFINISHED)
    return Section("Left unfinished", [Items(notes)]) if notes else Section("")


def at_most(reasons: Sequence[str], most: int) -> list[str]:
    notes = [sentence(reason) for reason in reasons]
    if len(notes) > most:
        notes[most - 1 :] = [f"{len(notes) - most + 1} more are listed in the JSON."]
    return notes


def skeleton_note(result: Presentable) -> str:
    if not result._of_skeleton:
        return ""
    return "This is about the skeleton: the model without its noise, with each draw at its mean or lognormal median."


def held_totals(totals: Sequence[Total]) -> str:
    """The sentences that say which totals are conserved."""
    if not totals:
        return ""
    sums = [f"{_weighted_sum(total)}{GLUE}={GLUE}{number(total.amount)}" for total in totals]
    varies = ", at the model's own parameters" if any(total.varies for total in totals) else ""
    those = "that total" if len(totals) == 1 else "those totals"
    return f"The map conserves {listed(abridged(sums, 4))}{varies}. All results are within {those}."


def _weighted_sum(total: Total) -> str:
    terms = [name if weight == 1 else f"{number(weight)}{GLUE}{name}" for name, weight in total.weights.items()]
    terms = terms if len(terms) <= 6 else [*terms[:3], "...", terms[-1]]
    return " + ".join(terms).replace(f"+ -1{GLUE}", "- ").replace("+ -", "- ")
