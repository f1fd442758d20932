"""A result from its saved document."""

from dataclasses import fields
from typing import Any, get_type_hints

from lemmus.errors import InputError
from lemmus.model.faults import Fault
from lemmus.model.fields import Fields
from lemmus.model.model import Model, from_fields
from lemmus.present.files.decode import Damage, entry, expect, record
from lemmus.present.files.encode import NON_FINITE
from lemmus.present.files.shapes import check_shapes
from lemmus.present.result import Presentable


def restored(kind: type[Presentable], document: dict[str, Any]) -> Presentable:
    """A result of the command whose type of result is `kind`. Raises Damage, or an InputError that names no file."""
    _put_back_non_finite(document)
    if choose := kind._optional("storage", "result_type"):
        kind = choose(document)
    if kind._bulk and kind._bulk[0] not in document:
        raise InputError(
            f"it has no '{kind._bulk[0]}', like the output of --json, which leaves out what the figure is drawn "
            "from. Run the command with --out FOLDER, and open that folder."
        )
    model = None
    if get_type_hints(kind)["model"] is Model or entry(document, "model") is not None:
        model = _model(document)
    special = kind._optional("storage", "restored_fields")
    result: Presentable = record(kind, document, model=model, **(special(document, model) if special else {}))
    check_shapes(result, len(model.states if model else getattr(result, "states", ())))
    if check := kind._optional("storage", "check"):
        check(result)
    return result


def _put_back_non_finite(document: dict[str, Any]) -> None:
    listed = expect(document.get("non_finite", {}), dict, "non_finite")
    for name in NON_FINITE:
        for path in expect(listed.get(name, []), list, f"non_finite.{name}"):
            try:
                parent = document
                for key in path[:-1]:
                    parent = parent[key]
                if parent[path[-1]] is None:
                    parent[path[-1]] = float(name)
            except (LookupError, TypeError):
                raise Damage(f"non_finite.{name}", f"has {path!r:.80}, which leads nowhere") from None


def _model(document: dict[str, Any]) -> Model:
    saved = expect(entry(document, "model"), dict, "model")
    try:
        model = from_fields({field.name: saved[field.name] for field in fields(Fields) if field.name in saved})
    except Fault as fault:
        raise Damage("model", f"cannot be used ({str(fault.error()).splitlines()[0].rstrip('.')})") from None
    # A tool that sorts the keys changes the order of the states, and with it the meaning of every vector.
    if list(model.states) != entry(document, "states"):
        raise Damage("states", "are not those of the model, in its order")
    if model.parameters != entry(document, "parameters"):
        raise Damage("parameters", "are not those of the model")
    return model
