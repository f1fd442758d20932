"""Figures inside the page, with their captions, within a budget of bytes."""

import base64
import io
import struct
from collections.abc import Sequence
from typing import NamedTuple

from PIL import Image

from lemmus.present.markup import Html, tag

# Figures that together take more than this go in at half the resolution, which is still finer than the page.
MOST_BYTES = 2_000_000
# Enough for the palette, its blends with white, and a colour scale.
COLOURS = 128


class Picture(NamedTuple):
    png: bytes
    caption: str
    alternative: str


def embedded(pictures: Sequence[Picture]) -> list[Html]:
    heavy = sum(len(picture.png) for picture in pictures) > MOST_BYTES
    return [_figure(picture._replace(png=_lighter(picture.png)) if heavy else picture) for picture in pictures]


def _lighter(png: bytes) -> bytes:
    buffer = io.BytesIO()
    with Image.open(io.BytesIO(png)) as image:
        small = image.convert("RGB").reduce(2).quantize(COLOURS, Image.Quantize.FASTOCTREE)
    # The commonest colour is the paper's, which averaging would turn a faint grey.
    palette = small.getpalette() or []
    for start in range(0, len(palette), 3):
        if min(palette[start : start + 3]) >= 250:
            palette[start : start + 3] = [255] * 3
    small.putpalette(palette)
    small.save(buffer, "PNG")
    return buffer.getvalue()


def _figure(picture: Picture) -> Html:
    width, height = struct.unpack(">II", picture.png[16:24])
    source = f"data:image/png;base64,{base64.b64encode(picture.png).decode()}"
    image = tag("img", alt=picture.alternative, width=str(width), height=str(height), src=source)
    return tag("figure", image, tag("figcaption", picture.caption))
