"""The switch that turns the noise on."""

import numpy as np
from explorer.test_page import PATIENCE, RICKER
from explorer.test_page import session as session

GOMPERTZ = '[parameters]\nb = 0.5\n[map]\nx = "x^b"\n[noise]\nx = "lognormal(0.2)"\n[vary]\nb = [0.3, 0.7]'


def test_the_switch_draws_the_noise_and_takes_it_away_again(session):
    page = session(GOMPERTZ)
    layers = [page[name] for name in ("noise-picture", "noise-exponents", "noise-course", "noise-cloud")]

    def drawn():
        return [any(map(len, layer.data.values())) for layer in layers]

    assert not any(drawn())
    page["noise"].active = True
    page.until("noise-status", "with noise")
    while not all(drawn()):
        page.calls.get(timeout=PATIENCE)()
    (values,), (exponents,) = (page["noise-exponents"].data[name] for name in ("xs", "ys"))
    np.testing.assert_allclose(exponents, np.log(values), atol=1e-3)
    assert 0.2 < np.std(np.log(page["noise-cloud"].data["x"])) < 0.26
    page["noise"].active = False
    while any(drawn()):
        page.calls.get(timeout=PATIENCE)()
    assert "with noise" not in page["noise-status"].text


def test_only_a_noisy_model_has_the_switch(session):
    for text, shown in ((RICKER, False), (GOMPERTZ, True)):
        page = session(text)
        (box,) = (box for box in page.document.models if page["noise"] in getattr(box, "children", ()))
        assert box.visible == shown
