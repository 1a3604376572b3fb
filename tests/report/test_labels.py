import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import imread

from protmml.report.labels import add_label
from protmml.report.style import save


def saved(write, path, **style):
    figure = Figure(figsize=(2, 1))
    axes = figure.add_axes((0.5, 0.5, 0.3, 0.3))
    axes.set_axis_off()
    write(axes, -0.1, -0.1, "φ < 120", size=9, color="red", **style)
    save(figure, path)
    return path


@pytest.mark.parametrize(
    ("ha", "va"), [("left", "baseline"), ("center", "top"), ("right", "center_baseline")]
)
def test_a_label_lies_within_a_pixel_of_matplotlibs_own_text(tmp_path, ha, va):
    def ink(write):
        return 1 - imread(saved(write, tmp_path / "figure.png", ha=ha, va=va))[..., :3]

    ours, theirs = ink(add_label), ink(Axes.text)
    assert ours.sum(axis=(0, 1)) == pytest.approx(theirs.sum(axis=(0, 1)), rel=0.05)
    assert np.argwhere(ours > 0.5).mean(axis=0) == pytest.approx(
        np.argwhere(theirs > 0.5).mean(axis=0), abs=1
    )


def test_a_label_in_an_svg_is_text_that_stays_centred_in_any_font(tmp_path):
    svg = saved(add_label, tmp_path / "figure.svg", ha="center").read_text(encoding="utf-8")
    assert "text-anchor: middle" in svg and ">φ &lt; 120</text>" in svg
