import ipywidgets
import pytest

from mortkit.explorers import follow, range_slider, slider


@pytest.mark.parametrize(
    ("step", "readout"), [(None, ".2f"), (0.5, ".1f"), (0.25, ".2f"), (0.005, ".3f")]
)
def test_a_slider_of_fractions_shows_the_decimals_of_its_step(step, readout):
    assert slider("Decay", 0, 1.0, 0.5, step).readout_format == readout
    assert range_slider("Shares", 0, 1.0, (0.25, 0.5), step).readout_format == readout


@pytest.mark.skipif(ipywidgets.__version__ < "8", reason="sends nothing without a kernel")
def test_a_slider_is_moved_while_the_browser_does_not_report_its_moves(monkeypatch):
    years = range_slider("Years", 1974, 2012)
    control, sent = follow(years, lambda last: (1982, last)), []
    monkeypatch.setattr(years, "_send", lambda message, buffers: sent.append(message["state"]))
    control.read({"last": 2020})
    assert sent == [
        {"continuous_update": False},
        {"min": 1982, "max": 2020, "value": (1982, 2020)},
        {"continuous_update": True},
    ]
