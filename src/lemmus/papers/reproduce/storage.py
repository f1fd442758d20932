"""The papers' claims as JSON."""

from typing import Any

from lemmus.papers.reproduce.result import Reproduction
from lemmus.papers.reproduce.text import counts
from lemmus.present.files.encode import own_fields


def body(result: Reproduction, bulk: bool) -> dict[str, Any]:
    return {
        "summary": counts(result),
        "summary_without_ours": counts(result, ours=False),
        "summary_with_ours": counts(result, ours=True),
        **own_fields(result, without=() if bulk else result._bulk),
    }
