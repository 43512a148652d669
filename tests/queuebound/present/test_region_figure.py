import numpy as np
import pytest

import queuebound as qb
from queuebound.present.figures.region_drawing import region_figure
from tests.known_regions import Ellipsoid


def test_a_flat_figure_draws_the_region_its_overlay_and_the_point():
    figure = region_figure(
        qb.stability_region([0.5, 0.2]), overlays=[Ellipsoid([1, 1])], point=[2, 0.1], names=["$a$", "b"]
    )
    (axes,) = figure.axes
    x, y = axes.patches[0].get_xy().T
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(0.065)
    circle, point = (line.get_xydata() for line in axes.lines)
    assert np.hypot(*circle.T) == pytest.approx(1)
    assert point.tolist() == [[2, 0.1]]
    assert axes.get_xlim()[1] > 2
    assert r"\$a\$" in axes.get_xlabel()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [
        "kompalli-mazumdar: proved inner bound",
        "ellipsoid: proved inner bound (drawn from samples)",
        "operating point, not inside the filled region",
    ]


@pytest.mark.parametrize(
    ("p", "name", "start"),
    [([0.2, 0.3, 0.4], "r.png", b"\x89PNG"), ([1, 1, 0], "r.pdf", b"%PDF"), ([0, 1e-9], "r.svg", b"<?xml")],
)
def test_each_format_even_of_a_region_without_volume(tmp_path, p, name, start):
    qb.region(p, rates=np.full(len(p), 0.05), overlay=["outer"]).save(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.filterwarnings("error")
def test_a_far_point_leaves_room_for_the_axes():
    figure = region_figure(qb.stability_region([0.5, 0.01, 0.1]), point=[1, 1, 0.003])
    figure.draw_without_rendering()
    assert figure.axes[0].get_position().width > 0.5
