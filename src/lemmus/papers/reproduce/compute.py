"""Recomputing the papers' claims and figures."""

import json
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib import import_module
from typing import Any

from lemmus.commands.arguments import checked_seed, checked_threads
from lemmus.errors import InputError
from lemmus.model.names import quoted, suggest
from lemmus.papers.case import Case, SharedResults
from lemmus.papers.claims import Claim, ClaimEvidence, Figure, NotComputable
from lemmus.papers.records import Finding, Redrawing, Verdict
from lemmus.papers.reproduce.result import Reproduction
from lemmus.papers.verdicts import Unresolved, overall
from lemmus.present.files.encode import plain
from lemmus.progress import Progress, callback, shows_progress

# Each is a module or package here, with a CITATION, CLAIMS and FIGURES.
PAPERS = ("wikan-1999", "wikan-2000", "depaul-2013", "wikan-kristensen-2017", "wikan-kristensen-2023")


@shows_progress
def reproduce(
    paper: str | None = None,
    *,
    only: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> Reproduction:
    """Recompute the numbers, formulas and figures of one of the five papers, or of all, and compare them with print.

    Parameters
    ----------
    paper : str, optional
        "wikan-1999", "wikan-2000", "depaul-2013", "wikan-kristensen-2017" or "wikan-kristensen-2023". By default all.
    only : str, optional
        Keeps the claims and figures whose ids match a pattern, such as "*-table1-*", which is far quicker.
    seed, threads : int, optional
        The seed of every search, and the threads to use: by default one for each core.
    progress : bool or callable, optional
        True shows a bar, as a notebook does by default. A function gets each stage and the share of it that is done.

    Returns
    -------
    Reproduction
        A finding with a verdict for each claim, and the figures drawn again.

    Examples
    --------
    >>> import lemmus
    >>> lemmus.reproduce("wikan-2000", only="w2000-map22-flip").findings[0].verdict
    'agrees'
    """
    seed, threads, report = checked_seed(seed), checked_threads(threads), callback(progress)
    if paper is not None and paper not in PAPERS:
        raise InputError(f"unknown paper {quoted(str(paper))}. {suggest(str(paper), PAPERS, 'papers')}")
    chosen = {name: _matching(name, only) for name in ([paper] if paper else PAPERS)}
    if not any(chosen.values()):
        wider = f"*{only}*"
        example = f", as in {quoted(wider)}" if any(_matching(name, wider) for name in chosen) else ""
        raise InputError(
            f"no claim or figure has an id like {quoted(str(only))}. Use * for any letters{example}.", argument="only"
        )

    findings, figures, unfinished = [], [], []
    for name, items in chosen.items():
        shared = SharedResults(seed, threads)
        for done, item in enumerate(items):

            def advanced(*_: object, stage: str = f"Reproducing {name}", fraction: float = done / len(items)) -> None:
                report(stage, fraction)

            advanced()
            run = replace(shared, progress=advanced)
            if isinstance(item, Claim):
                findings.append(judged(name, item, run))
                continue
            try:
                figures.append(redrawn(name, item, run))
            except Unresolved as doubt:
                unfinished.append(f"The figure {item.id} is not drawn: {doubt}.")
    unfinished += [
        f"{finding.id} is unresolved: {finding.reason}." for finding in findings if finding.verdict == "unresolved"
    ]
    return Reproduction(
        model=None,
        settings={"paper": paper, "only": only},
        seed=seed,
        unfinished=tuple(unfinished),
        papers={name: source(name).CITATION for name, items in chosen.items() if items},
        findings=tuple(findings),
        figures=tuple(figures),
    )


def source(paper: str) -> Any:
    return import_module(f"lemmus.papers.{paper.replace('-', '_')}")


def judged(paper: str, claim: Claim, run: SharedResults) -> Finding:
    case, evidence, reason = _case(claim, run), ClaimEvidence(()), None
    verdict: Verdict
    if isinstance(claim.check, NotComputable):
        verdict, reason = "not-computable", claim.check.reason
    else:
        try:
            evidence = claim.check(case)
            verdict = overall(evidence.comparisons)
        except Unresolved as doubt:
            verdict, reason = "unresolved", str(doubt)
    if verdict == "unresolved" and reason is None:
        doubtful = [comparison.quantity for comparison in evidence.comparisons if comparison.verdict == "unresolved"]
        reason = f"the computation does not decide this: {', '.join(doubtful)}"
    return Finding(
        id=claim.id,
        paper=paper,
        place=claim.place,
        statement=claim.statement,
        model=claim.model,
        parameters={name: value for name, value in case.values.items() if name != evidence.values.get("vary")},
        ours=(*claim.ours, *evidence.ours),
        verdict=verdict,
        comparisons=evidence.comparisons,
        values=_plain(evidence.values),
        reason=reason,
        note=claim.note,
    )


def redrawn(paper: str, figure: Figure, run: SharedResults) -> Redrawing:
    panels = tuple(draw(_case(figure, run)) for draw in figure.panels)
    return Redrawing(
        id=figure.id, paper=paper, place=figure.place, caption=figure.caption, ours=tuple(figure.ours), panels=panels
    )


def _matching(paper: str, only: str | None) -> list[Claim | Figure]:
    items = [*source(paper).CLAIMS, *source(paper).FIGURES]
    return [item for item in items if only is None or fnmatchcase(item.id, str(only))]


def _case(item: Claim | Figure, run: SharedResults) -> Case:
    return Case(run, free=item.parameters) if item.model is None else Case(run).using(item.model, **item.parameters)


def _plain(value: Any) -> Any:
    """In JSON's own types, so that a saved finding reads back as it was."""
    return json.loads(json.dumps(plain(value)), parse_constant=lambda _: None)
