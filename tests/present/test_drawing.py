import io
import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import lemmus
from lemmus.present.files.drawing import drawing_process
from lemmus.present.plot import figures, png

FIGURE = "lemmus.commands.analyze.figure"


@pytest.fixture(scope="module")
def result():
    return lemmus.analyze(lemmus.load("logistic"), vary={"r": (2.5, 3.5)}, regimes=False)


def drawn_with_warnings(draw):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return dict(draw()), {str(warning.message) for warning in caught}


def test_a_child_draws_the_same_bytes_with_the_same_warnings(result, monkeypatch):
    # Few machines have a font for this Tibetan letter.
    titled = replace(result, model=lemmus.Model(title="\u0f00", parameters={"r": 3}, map={"x": "r*x*(1-x)"}))
    expected = drawn_with_warnings(lambda: figures.rendered(titled))
    monkeypatch.delattr(figures, "rendered")
    with drawing_process(FIGURE) as process:
        assert drawn_with_warnings(lambda: process.draw(titled)) == expected


def test_the_figure_is_drawn_here_if_the_child_fails(result):
    with drawing_process("lemmus.no_such_module") as process:
        assert dict(process.draw(result)) == figures.rendered(result)


def test_there_is_no_process_if_none_can_start(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with drawing_process(FIGURE) as process:
        assert process is None


def test_a_png_holds_its_pixels_and_resolution():
    pixels = np.random.default_rng(0).integers(0, 256, (5, 7, 4), dtype=np.uint8)
    with Image.open(io.BytesIO(png.encoded(pixels, 300))) as image:
        np.testing.assert_array_equal(np.asarray(image), pixels)
        assert image.info["dpi"] == pytest.approx((300, 300), rel=1e-4)
