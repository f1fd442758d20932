"""Finished tiles on disk, as a Zarr group, from which a stopped run resumes.

Nothing on disk is trusted. A tile counts only if its checksum matches, which also covers its place, the chart that it
belongs to and the method that computed it. So a write may be cut short at any moment, and two runs may write at once,
without any lock. The checksum is also the only record of which method computed a tile, so the two cannot disagree.

The group's description is written once and never changed. In format 1 it names the store's one method. Every other
method has a group of its own under `methods`, in a store of either format. Lemmus 0.1.0 does not see those: to it their
tiles are missing, so it never meets an outcome that it does not know.
"""

import errno
import hashlib
import json
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lemmus._version import __version__
from lemmus.arrays import Floats
from lemmus.charting import format_1
from lemmus.charting.fingerprint import Fingerprint, Method
from lemmus.charting.tiling import Tiling, layers_with
from lemmus.errors import InputError
from lemmus.simulation.outcomes import Cells, Outcome

# Raised when this release could no longer use a new store safely. Every earlier format stays readable.
FORMAT_VERSION = 2
# Far more bytes than the description of any chart takes.
LARGEST_METADATA = 100_000_000
# Cells along a side of a tile. A description that gives more is damaged, and would exhaust the memory.
LARGEST_TILE = 4096

_METADATA, _CHECKSUMS, _METHODS, _DRAFT = "zarr.json", "checksum", "methods", ".lemmus-"
_CHART, _METHOD = "lemmus_chart", "lemmus_method"
# Spelt out, since the defaults depend on Zarr's version and configuration, and the chunks outlive both.
_ENCODING: dict[str, Any] = {
    "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
    "serializer": {"name": "bytes", "configuration": {"endian": "little"}},
    "compressors": [{"name": "zstd", "configuration": {"level": 0, "checksum": False}}],
}
_ELSEWHERE = "Choose another folder, or move that one away."


def checked_store(store: object) -> Path:
    text = os.fspath(store) if isinstance(store, str | os.PathLike) else None
    if not isinstance(text, str) or not text.strip() or "\0" in text or "://" in text:
        raise InputError(
            f'{store!r} cannot be used. Give a folder on this machine, such as "tiles.zarr".', argument="store"
        )
    return Path(os.path.expanduser(text))


def stored_chart(folder: Path, fingerprint: Fingerprint) -> dict[str, Any] | None:
    """The description of this chart's store, or None if the folder is free. Refuses whatever else is in the way."""
    if not os.path.lexists(folder):
        return None
    if not os.path.isdir(folder):
        raise InputError(f"'{folder}' is not a folder. {_ELSEWHERE}", argument="store")
    with _failures(folder):
        if all(entry.name.startswith(_DRAFT) for entry in folder.iterdir()):
            return None
        stored = _description(folder)
    if found := fingerprint.differences(stored):
        raise InputError(
            f"'{folder}' holds the tiles of another chart, which are left as they are. {' '.join(found)}"
            f"\nFor this chart, choose another folder, or delete '{folder}' and run it again."
            "\nTo resume the other chart, repeat its run.",
            argument="store",
        )
    return stored


class Store:
    """The tiles of one chart, to which `method` adds. Makes the folder, with tiles of this `side`, if there is none.

    A store keeps the size of tile that it was made with, so compute by its `tiling`.
    """

    def __init__(self, folder: Path, fingerprint: Fingerprint, method: Method, x: Floats, y: Floats, side: int) -> None:
        import zarr

        with _failures(folder):
            # Looked at again after writing, since another run may have been quicker.
            while (stored := stored_chart(folder, fingerprint)) is None:
                description = {"format_version": FORMAT_VERSION, "tile": side, **fingerprint.described()}
                _write(folder / _METADATA, _group({_CHART: description}), replace=False)
            self.tiling = Tiling(x, y, stored["tile"])
            self._layers = layers_with(stored.get("mean"))
            files = _empty_arrays(self.tiling, self._layers) | {
                f"{_METHODS}/{_METADATA}": _group({}),
                f"{_METHODS}/{method.digest}/{_METADATA}": _group({_METHOD: {"version": method.version}}),
            }
            for name, content in files.items():
                path = folder / name
                if not path.is_file() or path.stat().st_size != len(content) or path.read_bytes() != content:
                    _write(path, content, replace=True)
            local = zarr.storage.LocalStore(folder)
            self._arrays = {name: zarr.open_array(local, path=name, mode="r+") for name in (*self._layers, _CHECKSUMS)}
            self._salts = {
                writer: _salt([stored, writer.version, writer.digest]) for writer in (method, *_methods(folder))
            }
        if stored["format_version"] == 1:
            written = {key: value for key, value in stored.items() if key not in ("format_version", "tile")}
            self._salts[Method(stored["version of Lemmus"], stored["method"])] = _salt(written)
        self._folder, self._method = folder, method

    def read(self, number: int) -> tuple[Cells, Method] | None:
        """The tile and the method that computed it, if it is there and whole."""
        window, place = self.tiling.window(number), divmod(number, self.tiling.counts[1])
        try:
            if not (checksum := int(np.asarray(self._arrays[_CHECKSUMS][place]))):
                return None
            cells = Cells(**{name: np.asarray(self._arrays[name][window]) for name in self._layers})
        except Exception:  # each codec has its own ways to fail on damaged bytes
            return None
        method = next(
            (writer for writer, salt in self._salts.items() if checksum == _checksum(number, salt, cells)), None
        )
        if method is None:
            return None
        if max(cells.outcome.max(), cells.other_outcome.max()) > max(Outcome):
            raise InputError(
                f"'{self._folder}' has tiles from Lemmus {method.version!s:.40}, with outcomes that this Lemmus "
                f"({__version__}) does not know. They are left as they are. Install a newer Lemmus, or choose another "
                "folder.",
                argument="store",
            )
        return cells, method

    def write(self, number: int, cells: Cells) -> None:
        checksum = _checksum(number, self._salts[self._method], cells)
        with _failures(self._folder):
            for name in self._layers:
                self._arrays[name][self.tiling.window(number)] = getattr(cells, name)
            self._arrays[_CHECKSUMS][divmod(number, self.tiling.counts[1])] = checksum


def _salt(data: object) -> bytes:
    return json.dumps(data, sort_keys=True).encode()


def _checksum(number: int, salt: bytes, cells: Cells) -> int:
    digest = hashlib.sha256(b"%d %s" % (number, salt))
    for name, dtype in layers_with(cells.mean).items():
        digest.update(np.asarray(getattr(cells, name), dtype.newbyteorder("<")).tobytes())
    # Never 0, which marks a tile that is still to come.
    return int.from_bytes(digest.digest()[:7]) + 1


def _group(attributes: Mapping[str, object]) -> bytes:
    return json.dumps({"attributes": attributes, "zarr_format": 3, "node_type": "group"}, indent=2).encode()


def _empty_arrays(tiling: Tiling, layers: Mapping[str, np.dtype[Any]]) -> dict[str, bytes]:
    """The files of the arrays of a store without tiles, by name."""
    import zarr

    files: dict[str, Any] = {}
    create = partial(zarr.create_group(zarr.storage.MemoryStore(files), zarr_format=3).create_array, **_ENCODING)
    for name, centres in (("x", tiling.x), ("y", tiling.y)):
        create(name=name, shape=centres.shape, dtype=centres.dtype, dimension_names=[name])[:] = centres
    for name, dtype in layers.items():
        create(
            name=name,
            shape=tiling.shape,
            chunks=(tiling.side, tiling.side),
            dtype=dtype,
            fill_value=np.nan if dtype.kind == "f" else 0,
            dimension_names=["y", "x"],
        )
    create(
        name=_CHECKSUMS, shape=tiling.counts, chunks=(1, 1), dtype="uint64", dimension_names=["tile_row", "tile_column"]
    )
    return {name: content.to_bytes() for name, content in files.items() if name != _METADATA}


def _description(folder: Path) -> dict[str, Any]:
    """What the store says of its chart. Format 1 leaves its number and its size of tile unsaid, so they are added."""
    stored = {"format_version": 1, "tile": format_1.TILE} | _attribute(folder / _METADATA, _CHART)
    version, side = stored["format_version"], stored["tile"]
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"'{folder}' has format {version}, and Lemmus {__version__} reads up to format {FORMAT_VERSION}. "
            "Install a newer Lemmus, or choose another folder.",
            argument="store",
        )
    texts = ("model", "version of Lemmus", "method") if version == 1 else ("model",)
    whole = type(version) is type(side) is int and all(isinstance(stored.get(key), str) for key in texts)
    if not whole or version < 1 or not 0 < side <= LARGEST_TILE:
        raise InputError(
            f"'{folder}' does not hold a chart's tiles, or its {_METADATA} is damaged. {_ELSEWHERE}", argument="store"
        )
    return stored


def _methods(folder: Path) -> Iterator[Method]:
    """Those that have written to the store. If a record is damaged, its method's tiles count as missing."""
    for path in sorted(folder.glob(f"{_METHODS}/*/{_METADATA}")):
        if isinstance(version := _attribute(path, _METHOD).get("version"), str):
            yield Method(version, path.parent.name)


def _attribute(path: Path, name: str) -> dict[str, Any]:
    """Empty if the group's file is missing or damaged."""
    if not path.is_file() or path.stat().st_size > LARGEST_METADATA:
        return {}
    try:
        attribute = json.loads(path.read_bytes())["attributes"][name]
    except (ValueError, KeyError, TypeError, RecursionError):
        return {}
    return attribute if isinstance(attribute, dict) else {}


def _write(path: Path, content: bytes, *, replace: bool) -> None:
    """The file appears whole or not at all. Without `replace`, one that is already there stays."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(_DRAFT + uuid.uuid4().hex)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if replace:
            draft.replace(path)
            return
        try:
            os.link(draft, path)
        except OSError:
            # Some file systems have no links.
            if not path.exists():
                draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _failures(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            advice = f"{error.strerror}. The finished tiles are kept; make room, and repeat the run to resume"
            raise OSError(error.errno, advice, str(folder)) from error
        raise InputError(
            f"cannot use '{folder}' ({error.strerror or error}). Choose a folder that you can write to.",
            argument="store",
        ) from error
