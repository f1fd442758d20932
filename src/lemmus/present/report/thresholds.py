"""A table of bifurcations, for the page and for a paper."""

from collections.abc import Sequence

from lemmus.bifurcation.records import Bifurcation, Curve
from lemmus.model.model import Model, has_individuals, is_extinction
from lemmus.present.blocks import Block, Paragraph, Phrase, Symbol, Table
from lemmus.present.latex import latex_listing
from lemmus.present.result import Presentable
from lemmus.present.wording import counted, printable, symbols
from lemmus.vocabulary import cycle_name

# As many as fill a printed page.
MOST_ROWS = 36


def bifurcating(model: Model, record: Bifurcation | Curve) -> list[str]:
    """The equilibrium or cycle that bifurcates, without an article."""
    if is_extinction(model, record.absent):
        return ["empty state"]
    if len(record.absent) == len(model.states):
        return ["equilibrium at 0"]
    if record.absent and has_individuals(model):
        return [cycle_name(record.period), " without ", *symbols(record.absent)]
    return [cycle_name(record.period)]


def threshold_table(
    result: Presentable, what: str, header: Sequence[str], rows: Sequence[Sequence[Phrase]], note: str, name: str
) -> list[Block]:
    """The table, a note and its LaTeX under `name`. Rows start with the varied parameters, which `header` lacks."""
    varied = [Symbol(parameter) for parameter in result._varied]
    caption = [f"{what} in ", varied[0], *([" and ", varied[1]] if len(varied) > 1 else [])]
    caption.append(f": {printable(result.title).rstrip('.')}." if result.title else ".")
    table = Table([*varied, *header], rows, "r" * len(varied) + "l" * len(header), caption)
    return [table, Paragraph(note, aside=True), latex_listing([table], name)]


def rest_in(file: str, count: int) -> str:
    return f"The file {file} has {counted(count, 'more point')}." if count else ""
