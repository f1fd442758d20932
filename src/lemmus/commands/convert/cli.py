"""The command line of `lemmus convert`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lemmus.commands import streams
from lemmus.commands.options import Census, Columns, Range, ReproductionEntries, Sheet, Transpose
from lemmus.errors import InputError
from lemmus.staging import staging_folder

if TYPE_CHECKING:
    from lemmus.lifecycle.layouts.records import MatrixTable
    from lemmus.lifecycle.projection import Projection


EXAMPLES = (
    "convert teasel.csv --out teasel.toml",
    "convert voles.xlsx --response hassell --on survival",
)


def convert(
    file: Annotated[
        str, Argument(metavar="FILE", help="A matrix, a life table or an XPPAUT file.", show_default=False)
    ],
    response: Annotated[
        str, Option("--response", metavar="NAME", help="ricker, beverton-holt, hassell or deriso-schnute.")
    ] = "ricker",
    on: Annotated[
        str, Option("--on", metavar="RATES", help="What density lowers: fecundity, survival, first-survival or both.")
    ] = "fecundity",
    out: Annotated[
        str | None,
        Option("--out", metavar="DIR|FILE", help="Write the model to this folder or .toml file.  [default: print it]"),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace that file if it exists.")] = False,
    row: Annotated[
        int | None, Option("--row", metavar="N", help="The matrix to take from a file of many, counted from 1.")
    ] = None,
    reproduction: ReproductionEntries = None,
    census: Census = None,
    sheet: Sheet = None,
    cells: Range = None,
    transpose: Transpose = None,
    columns: Columns = None,
) -> None:
    """Turn a matrix file into a model file with density dependence.

    At low density the model is the matrix. It comes with a range of fecundity, ready for 'lemmus analyze'.
    An XPPAUT file is written as a model file with the same equations.
    """
    from lemmus.commands.option_values import column_meanings
    from lemmus.lifecycle.conversion import model_text
    from lemmus.lifecycle.reading import checked_choices, read_matrices
    from lemmus.model.file import load
    from lemmus.model.importers.xppaut import SUFFIXES
    from lemmus.model.writing import model_file

    path = Path(os.path.expanduser(file))
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"{file}: this is a model file already. Give it to 'lemmus analyze', or convert a matrix file."
        )
    if path.suffix.lower() in SUFFIXES:
        given = (row, reproduction, census, sheet, cells, transpose, columns)
        if (response, on) != ("ricker", "fecundity") or any(option is not None for option in given):
            raise InputError(f"{file}: an XPPAUT file has its own equations. Give no options but --out and --force.")
        text, remarks = model_file(load(path)), []
    else:
        choices = checked_choices(
            reproduction=reproduction, census=census, range=cells, transpose=transpose, columns=column_meanings(columns)
        )
        found = read_matrices(path, choices, sheet)
        projection = replace(_chosen(found, row, file), reading=found.reading)
        source = path.name if row is None else f"{path.name}, matrix {row}"
        text = model_text(projection, response=response, on=on, source=source)
        remarks = [projection.reading, *projection.assumptions]
    if out is None:
        streams.show(text)
    else:
        target = Path(os.path.expanduser(out))
        if os.path.isdir(target) or not (target.suffix or os.path.lexists(target)):
            target /= f"{path.stem}.toml"
        _write(target, text, force, path)
    for remark in remarks:
        streams.tell(remark)
    if out is not None:
        streams.tell(f"Wrote {target}, ready for 'lemmus analyze'.")


def _chosen(found: "Projection | MatrixTable", row: int | None, file: str) -> "Projection":
    from lemmus.lifecycle.layouts.records import MatrixTable

    if not isinstance(found, MatrixTable):
        if row is not None:
            raise InputError(f"{file}: the file holds one matrix. Leave out --row.")
        return found
    count = len(found.rows)
    if row is None and count == 1:
        row = 1
    if row is None or not 1 <= row <= count:
        raise InputError(f"{file}: choose one of the file's matrices with --row, from 1 to {count}.")
    chosen = found.rows[row - 1]
    if chosen.projection is None:
        raise InputError(chosen.error)
    return chosen.projection


def _write(target: Path, text: str, force: bool, source: Path) -> None:
    """Write beside the target and then rename, so that a failure leaves an earlier file whole."""
    try:
        if target.is_dir():
            raise InputError(f"--out {target}: this is a folder. Name a file, such as model.toml.")
        if target.exists() and (target.samefile(source) or not target.is_file()):
            raise InputError(f"--out {target}: this is the matrix file, or no ordinary file. Choose another name.")
        if os.path.lexists(target) and not force:
            raise InputError(f"--out {target}: the file exists. Choose another name, or replace it with --force.")
        target.parent.mkdir(parents=True, exist_ok=True)
        with staging_folder(target.parent) as staging:
            draft = staging / target.name
            draft.write_text(text, encoding="utf-8")
            draft.replace(target)
    except OSError as error:
        raise InputError(
            f"--out {target}: cannot write the file ({error.strerror or error}). Choose a place that you can write to."
        ) from None
