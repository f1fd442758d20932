"""Whether a grid fits in this machine's memory and on its disk."""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from lemmus.charting.tiling import LAYERS
from lemmus.errors import InputError

CELL_BYTES = sum(dtype.itemsize for dtype in LAYERS.values())
# Drawing and saving a chart need up to this many more bytes a cell, if its file does not compress at all.
WORKING_BYTES = 20
# The libraries, the figure and the tiles under way, whatever the grid.
FIXED_BYTES = 500_000_000
# Each file of a tile takes up whole blocks of the disk.
DISK_BLOCK = 4096
# Assumed where the system does not tell.
DEFAULT_MEMORY = 64_000_000_000

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def check_memory(columns: int, rows: int) -> None:
    per_cell, limit = CELL_BYTES + WORKING_BYTES, memory_limit()
    # A small grid is never refused, since no smaller one would help.
    room = max(limit - FIXED_BYTES, limit // 4)
    if columns * rows * per_cell > room:
        side = int((room / per_cell) ** 0.5)
        raise InputError(
            f"{_cells(columns, rows)} need about {_size(columns * rows * per_cell + FIXED_BYTES)} of memory to "
            f"compute, draw and save, and there is {_size(limit)}. Choose at most {side}x{side}, or chart it in parts.",
            argument="grid",
        )


def check_disk(folder: Path, columns: int, rows: int, tile: int) -> None:
    """Counts the tiles and the saved chart beside them, both uncompressed, less the tiles that are already there."""
    needed = 2 * CELL_BYTES * columns * rows + -(-columns // tile) * -(-rows // tile) * (len(LAYERS) + 1) * DISK_BLOCK
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.exists(path))
    free = shutil.disk_usage(existing).free
    if needed > free and needed > free + _used(folder):
        raise InputError(
            f"{_cells(columns, rows)} need up to {_size(needed)} of disk, and '{existing}' has {_size(free)} "
            "free. Choose a smaller grid, or a folder on another disk.",
            argument="grid",
        )


def memory_limit() -> int:
    """The bytes that this process may use: the machine's, or fewer in a container or a batch job."""
    limits = list(_group_limits())
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    if sys.platform == "win32":
        limits.append(_windows_memory())
    else:
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=DEFAULT_MEMORY)


def _windows_memory() -> int:
    """MEMORYSTATUSEX takes eight words of 64 bits. It starts with its own length, and the second is the memory."""
    status = (ctypes.c_uint64 * 8)(64)
    return int(status[1]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else 0  # type: ignore[attr-defined,unused-ignore]


def _group_limits() -> Iterator[int]:
    """The limits of this process's control groups and of those above them, in both versions of the interface."""
    try:
        lines = _MEMBERSHIP.read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, name = line.partition(":")[2].partition(":")
        if controllers and "memory" not in controllers.split(","):
            continue
        root, file = (_GROUPS / "memory", "memory.limit_in_bytes") if controllers else (_GROUPS, "memory.max")
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            with suppress(OSError, ValueError):
                yield int((root / level / file).read_text())


def _used(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(OSError):
            total += -(-path.stat().st_size // DISK_BLOCK) * DISK_BLOCK
    return total


def _cells(columns: int, rows: int) -> str:
    return f"{columns}x{rows} = {columns * rows:,} cells"


def _size(count: int) -> str:
    units = ("kB", "MB", "GB", "TB", "PB")
    power = min(max((len(str(count)) - 1) // 3, 1), len(units))
    whole, tenths = divmod(10 * count // 1000**power, 10)
    return f"{whole:,}.{tenths} {units[power - 1]}"
