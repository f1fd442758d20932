"""An analysis as text, JSON and tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from lemmus.present.account import account
from lemmus.present.bulk import saved_branches, saved_columns, saved_regimes, saved_samples
from lemmus.present.cascades import Cascade, cascades
from lemmus.present.document import own_fields, plain
from lemmus.present.identities import letters
from lemmus.present.proofs import proof_tables
from lemmus.present.tables import ATTRACTOR_COLUMNS, STRUCTURE_COLUMNS, Named, Table, cells, point_rows, state_columns

if TYPE_CHECKING:
    from lemmus.commands.analyze.result import Analysis
    from lemmus.sweep.records import Regime

_BIFURCATION = ("type", "period", "criticality", "coefficient", "angle", "branch", "absent", "invaders", "note")


def text(result: Analysis) -> list[str]:
    return account(result)


def body(result: Analysis, bulk: bool) -> dict[str, Any]:
    document = own_fields(result, without=("branches", "samples"))
    document["cascades"] = [_cascade(cascade) for cascade in cascades(result)]
    document["letters"] = {letter: identity for identity, letter in letters(result).items()}
    if bulk:
        states = result.model.states
        document["columns"] = [[states[i] for i in quantity.indices] for quantity in saved_columns(result)]
        document["regimes"] = plain(saved_regimes(result, result.regimes), points=True)
        document["invadable"] = plain(saved_regimes(result, result.invadable), points=True)
        document["branches"] = saved_branches(result)
        document["samples"] = plain(saved_samples(result), points=True)
        for sample in document["samples"]:
            sample["attractors"] = [
                {key: value for key, value in attractor.items() if value not in (None, []) and value is not False}
                for attractor in sample["attractors"]
            ]
    return document


def _cascade(cascade: Cascade) -> dict[str, Any]:
    onset = cascade.onset
    return {
        "period": cascade.flips[0].period,
        "flips": cascade.values,
        "accumulation": (onset.start + onset.end) / 2 if onset else None,
        "accumulation_error": (onset.end - onset.start) / 2 if onset else None,
    }


def tables(result: Analysis) -> dict[str, Table]:
    parameter = Named("parameter_", result.parameter)
    columns = state_columns(quantity.name for quantity in saved_columns(result))
    return {
        "bifurcations.csv": Table(
            [parameter, *_BIFURCATION, "unstable_before", "unstable_after", *state_columns(result.model.states)],
            (
                [b.parameters[result.parameter], *cells(b, _BIFURCATION), *b.unstable_multipliers, *b.state]
                for b in result.bifurcations
            ),
        ),
        **proof_tables(result),
        "regimes.csv": _regime_table(result.regimes, ()),
        "invadable.csv": _regime_table(result.invadable, ("invasion_exponent", "invasion_error")),
        "events.csv": Table(
            ["type", "from", "to", "note", "identity", "cycle_period"],
            (
                [e.type, e.start, e.end, e.note, e.identity, None if e.cycle is None else len(e.cycle)]
                for e in result.events
            ),
        ),
        "crisis-cycles.csv": Table(
            ["event", "point", *state_columns(result.model.states)],
            (
                [i, k, *point]
                for i, e in enumerate(result.events)
                if e.cycle is not None
                for k, point in enumerate(e.cycle)
            ),
        ),
        "cascades.csv": Table(
            ["cascade", "period", parameter, "accumulation", "accumulation_error"],
            (
                [i, c["period"] * 2**k, value, c["accumulation"], c["accumulation_error"]]
                for i, c in enumerate(map(_cascade, cascades(result)))
                for k, value in enumerate(c["flips"])
            ),
        ),
        "branches.csv": Table(
            ["branch", "period", parameter, "point", "stable", "spectral_radius", *columns], _branch_rows(result)
        ),
        "orbit-diagram.csv": Table(
            [parameter, "attractor", "identity", *columns],
            _diagram_rows(result),
        ),
        "lyapunov.csv": Table(
            [parameter, "attractor", *ATTRACTOR_COLUMNS],
            ([s.value, k, *cells(a, ATTRACTOR_COLUMNS)] for s in result.samples for k, a in enumerate(s.attractors)),
        ),
    }


def _regime_table(regimes: Sequence[Regime], more: Sequence[str]) -> Table:
    names = (*ATTRACTOR_COLUMNS, *STRUCTURE_COLUMNS, *more)
    rows = ([r.start, r.end, k, *cells(a, names)] for r in regimes for k, a in enumerate(r.attractors))
    return Table(["from", "to", "attractor", *names], rows)


def _diagram_rows(result: Analysis) -> Iterator[Sequence[object]]:
    for sample in saved_samples(result):
        for k, attractor in enumerate(sample.attractors):
            yield from ([sample.value, k, attractor.identity, *point] for point in point_rows(attractor))


def _branch_rows(result: Analysis) -> Iterator[list[object]]:
    for index, branch in enumerate(saved_branches(result)):
        for i, value in enumerate(branch.values):
            stable = branch.stable[min(i, len(branch.stable) - 1)] if len(branch.stable) else None
            for k, point in enumerate(branch.points[i].tolist()):
                yield [index, branch.period, value, k, stable, branch.spectral_radius[i], *point]
