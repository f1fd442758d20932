"""Pixels as a PNG file.

Pillow tries five filters on each row. On diagrams, using none is three times as quick and gives a smaller file.
"""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

# Packing harder takes twice as long.
COMPRESSION = 3
METRES_AN_INCH = 0.0254

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGBA, _METRES = 8, 6, 1
_NO_FILTER = b"\0"


def encoded(pixels: NDArray[np.uint8], dpi: float) -> bytes:
    """`pixels` has the axes (row, column, red-green-blue-alpha)."""
    height, width, _ = pixels.shape
    packer = zlib.compressobj(COMPRESSION)
    rows = [packer.compress(_NO_FILTER + row.tobytes()) for row in pixels]
    density = round(dpi / METRES_AN_INCH)
    chunks = {
        b"IHDR": struct.pack(">IIBBxxx", width, height, _BITS, _RGBA),
        b"pHYs": struct.pack(">IIB", density, density, _METRES),
        b"IDAT": b"".join([*rows, packer.flush()]),
        b"IEND": b"",
    }
    return _SIGNATURE + b"".join(_chunk(name, data) for name, data in chunks.items())


def _chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
