"""An analysis as tables."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from lemmus.commands.analyze.proof_text import attempted
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.analyze.thinning import saved_branches, saved_columns, saved_samples
from lemmus.present.mean_text import MEAN_COLUMNS, mean_rows
from lemmus.present.season_text import season_table
from lemmus.present.tables import (
    ATTRACTOR_COLUMNS,
    STRUCTURE_COLUMNS,
    DataTable,
    Named,
    RowBlock,
    attributes,
    state_columns,
)
from lemmus.sweep.records import Regime

_BIFURCATION = ("type", "period", "criticality", "coefficient", "angle", "branch", "absent", "invaders", "note")
_OPTIMUM = ("mean", "mean_error", "type", "period", "stable", "absent")


def tables(result: Analysis) -> dict[str, DataTable]:
    parameter = Named("parameter_", result.parameter)
    columns = state_columns(quantity.name for quantity in saved_columns(result))
    return {
        "bifurcations.csv": DataTable(
            [parameter, *_BIFURCATION, "unstable_before", "unstable_after", *state_columns(result.model.states)],
            (
                [b.parameters[result.parameter], *attributes(b, _BIFURCATION), *b.unstable_multipliers, *b.state]
                for b in result.bifurcations
            ),
        ),
        **_proof_tables(result),
        **_season_tables(result),
        "regimes.csv": _regime_table(result.regimes, ()),
        "invadable.csv": _regime_table(result.invadable, ("invasion_exponent", "invasion_error")),
        "events.csv": DataTable(
            ["type", "from", "to", "note", "identity", "cycle_period"],
            (
                [e.type, e.start, e.end, e.note, e.identity, None if e.cycle is None else len(e.cycle)]
                for e in result.events
            ),
        ),
        "crisis-cycles.csv": DataTable(
            ["event", "point", *state_columns(result.model.states)],
            (
                [i, k, *point]
                for i, e in enumerate(result.events)
                if e.cycle is not None
                for k, point in enumerate(e.cycle)
            ),
        ),
        "cascades.csv": DataTable(
            ["cascade", "period", parameter, "accumulation", "accumulation_error"],
            (
                [i, cascade.period * 2**k, value, cascade.accumulation, cascade.accumulation_error]
                for i, cascade in enumerate(result.cascades)
                for k, value in enumerate(cascade.flips)
            ),
        ),
        "branches.csv": DataTable(
            ["branch", "period", parameter, "point", "stable", "spectral_radius", *columns], _branch_rows(result)
        ),
        "orbit-diagram.csv": DataTable(
            [parameter, "attractor", "identity", *columns],
            _diagram_rows(result),
        ),
        **_mean_tables(result),
        "lyapunov.csv": DataTable(
            [parameter, "attractor", *ATTRACTOR_COLUMNS],
            (
                [s.value, k, *attributes(a, ATTRACTOR_COLUMNS)]
                for s in result.samples
                for k, a in enumerate(s.attractors)
            ),
        ),
    }


def _mean_tables(result: Analysis) -> dict[str, DataTable]:
    parameter = Named("parameter_", result.parameter)
    means = (
        [sample.value, k, attractor.identity, *row]
        for sample in saved_samples(result)
        for k, attractor in enumerate(sample.attractors)
        for row in mean_rows(attractor)
    )
    files = {"means.csv": DataTable([parameter, "attractor", "identity", *MEAN_COLUMNS], means)}
    if result.maximized:
        rows = (
            [o.value, result.maximized, *attributes(o, _OPTIMUM), o.collapses[0].value if o.collapses else None]
            for o in result.optima
        )
        files["optima.csv"] = DataTable([parameter, "quantity", *_OPTIMUM, "collapse"], rows)
    return files


def _regime_table(regimes: Sequence[Regime], more: Sequence[str]) -> DataTable:
    names = (*ATTRACTOR_COLUMNS, *STRUCTURE_COLUMNS, *more)
    rows = ([r.start, r.end, k, *attributes(a, names)] for r in regimes for k, a in enumerate(r.attractors))
    return DataTable(["from", "to", "attractor", *names], rows)


def _diagram_rows(result: Analysis) -> Iterator[RowBlock]:
    for sample in saved_samples(result):
        for k, attractor in enumerate(sample.attractors):
            if attractor.points is not None:
                yield RowBlock([sample.value, k, attractor.identity], attractor.points)


def _branch_rows(result: Analysis) -> Iterator[RowBlock]:
    for index, branch in enumerate(saved_branches(result)):
        stable = [*branch.stable.tolist(), *branch.stable[-1:].tolist()] or [None]
        for value, is_stable, radius, points in zip(
            branch.values.tolist(), stable, branch.spectral_radius.tolist(), branch.points, strict=False
        ):
            yield RowBlock([index, branch.period, value], points, [is_stable, radius])


def _season_tables(result: Analysis) -> dict[str, DataTable]:
    parts = (([r.start, r.end, k], a.by_season) for r in result.regimes for k, a in enumerate(r.attractors))
    table = season_table(result.model, ["from", "to", "attractor"], parts)
    return {"regimes-by-season.csv": table} if result.model.seasons else {}


def _proof_tables(result: Analysis) -> dict[str, DataTable]:
    rows = [
        [
            result.bifurcations.index(b),
            b.type,
            b.period,
            *(map(Decimal, b.proof.interval) if b.proof else (None, None)),
            b.proof is not None and b.proof.criticality,
            b.unproved,
        ]
        for b in attempted(result)
    ]
    header = ["bifurcation", "type", "period", "low", "high", "criticality_proved", "unproved"]
    return {"proofs.csv": DataTable(header, rows)} if result.settings.get("prove") else {}
