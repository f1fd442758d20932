"""Writing a result's files to a directory, all of them or none."""

import json
import os
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path

from lemmus.errors import InputError
from lemmus.present.files.encode import to_json
from lemmus.present.plot import figures
from lemmus.present.report.page import page
from lemmus.present.result import Presentable
from lemmus.present.tables import tables
from lemmus.progress import Progress, silent
from lemmus.staging import new_staging_folder


def save(
    result: Presentable,
    directory: str | os.PathLike[str],
    progress: Progress = silent,
    drawn: Mapping[str, bytes] | None = None,
) -> tuple[Path, ...]:
    """Write `result.json`, the CSV tables, the figures, any other files and the report. Return their paths.

    `drawn` has the figures if they are drawn elsewhere. It is looked at as late as possible.
    """
    if not isinstance(directory, str | os.PathLike) or not os.fspath(directory) or "\0" in os.fspath(directory):
        raise InputError(f"cannot save to {directory!r}: that is not a path. Give a directory, such as 'out'.")
    folder = Path(os.path.expanduser(directory))
    if drawn is None:
        drawn = figures.rendered(result) | figures.further(result, progress) if result._has_figure else {}
    contents = tables(result)
    document = to_json(result, bulk=True)
    report = page(result, drawn)
    contents |= drawn
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if further_files := result._optional("storage", "files"):
            contents |= further_files(result, folder)
        contents["report.html"] = report
        contents = {"result.json": _with_files(document, ["result.json", *contents])} | contents
        _write_together(folder, contents, _earlier_files(folder) - contents.keys())
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"cannot save to {folder}: a file is in the way. Choose another directory.") from error
    except OSError as error:
        raise InputError(
            f"cannot save to {folder}: {error.strerror or error}. "
            "Choose a directory that you can write to and that has room, and close any of its files that are open."
        ) from error
    return tuple(folder / name for name in contents)


def _with_files(document: str, names: list[str]) -> bytes:
    """The result's JSON, ending with the names of its files, so that the next result saved here can clear them away."""
    entries = document.removesuffix("\n}")
    return f'{entries},\n  "files": {json.dumps(names)}\n}}\n'.encode()


def _earlier_files(folder: Path) -> set[str]:
    """The files in the folder itself that its `result.json` lists as its own."""
    try:
        document = json.loads((folder / "result.json").read_bytes()) if (folder / "result.json").is_file() else None
    except (OSError, ValueError, RecursionError):
        return set()
    listed = document.get("files") if isinstance(document, dict) and "format_version" in document else None
    if not isinstance(listed, list):
        return set()
    return {path.name for path in folder.iterdir() if path.name in listed and path.is_file()}


def _write_together(folder: Path, contents: Mapping[str, bytes], stale: Collection[str]) -> None:
    """Write the files beside their places, then rename them and remove the `stale` ones. If cut short, undo it all."""
    for name in contents:
        if (folder / name).is_dir():
            raise InputError(f"cannot save to {folder}: {name} is a directory. Move it, or choose another directory.")
    staging = new_staging_folder(folder)
    begun = []
    try:
        for name, data in contents.items():
            with open(staging / name, "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if os.path.lexists(folder / name):
                shutil.copy2(folder / name, staging / f"{name}.earlier", follow_symlinks=False)
        for name in stale:
            os.replace(folder / name, staging / f"{name}.earlier")
        for name in contents:
            begun.append(name)
            os.replace(staging / name, folder / name)
    except BaseException:
        # Should this fail too, the staging directory stays, with the earlier files in it.
        for name in begun:
            if (staging / name).exists():
                continue
            if os.path.lexists(staging / f"{name}.earlier"):
                os.replace(staging / f"{name}.earlier", folder / name)
            else:
                (folder / name).unlink()
        for name in stale:
            if os.path.lexists(staging / f"{name}.earlier"):
                os.replace(staging / f"{name}.earlier", folder / name)
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)
