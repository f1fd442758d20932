"""Which of the events of an analysis a reader needs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from lemmus.present.identities import BRIEF, lasting, position
from lemmus.present.outline import NARROW

if TYPE_CHECKING:
    from lemmus.commands.analyze.result import Analysis
    from lemmus.sweep.records import Event, Regime

EVENT_NAMES = {"chaos-onset": "Onset of chaos", "crisis": "Crisis", "invasion": "Invasion", "blowout": "Blowout"}
# Crises in the middle of an attractor's life close its periodic windows. They are told if there are at most this many.
FEW_CRISES = 2


def is_ending(result: Analysis, event: Event, life: Sequence[Regime]) -> bool:
    """Whether the event lies at an end of its attractor's life, or that life is not known."""
    ends = (life[0].start, life[-1].end) if life else (event.start,)
    low, high = position(result, event.start) - BRIEF, position(result, event.end) + BRIEF
    return any(low <= position(result, end) <= high for end in ends)


def main_events(result: Analysis) -> list[Event]:
    """Invasions and blowouts, the crises that end lasting attractors, and onsets of chaos after a long absence."""
    lives, at = lasting(result), partial(position, result)
    invasions: list[Event] = []
    endings: list[Event] = []
    onsets: list[Event] = []
    inner: list[Event] = []
    for event in result.events:
        life = [] if event.identity is None else lives.get(event.identity)
        if event.type in ("invasion", "blowout"):
            invasions.append(event)
        elif life is None:
            continue
        elif event.type == "crisis":
            (endings if is_ending(result, event, life) else inner).append(event)
        else:
            chaos = [r for r in life if any(a.identity == event.identity and a.type == "chaotic" for a in r.attractors)]
            middles = [((r.start + r.end) / 2, r) for r in chaos]
            below = any(m < event.start and at(event.start) - at(r.end) < NARROW for m, r in middles)
            above = any(m > event.end and at(r.start) - at(event.end) < NARROW for m, r in middles)
            onsets += [] if below and above else [event]
    return [*invasions, *endings, *onsets, *(inner if len(inner) <= FEW_CRISES else [])]
