"""What figures show, read back from their artists."""

import itertools
import logging

import networkx as nx
import numpy as np
import pytest

import queuebound as qb
from queuebound.present.figures.canvas import new_figure, row_label
from tests.conftest import ROOT

# An old Matplotlib uses names that a new pyparsing deprecates.
pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")

LONG = "sensor {} in the stairwell at the north-east corner"
UNASSIGNED = "\U000f0123"


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_names_that_are_cut_short_stay_distinct():
    network = qb.Network(rates=[0.1] * 3, names=["x" * 50 + middle + "x" * 50 for middle in "abc"])
    labels = {row_label(network, row) for row in range(3)}
    assert (len(labels), {*map(len, labels)}) == (3, {40})


def test_a_letter_that_no_font_has_is_named_once_and_stays_text_in_svg(tmp_path, caplog):
    figure = new_figure()
    figure.suptitle(UNASSIGNED * 2)
    with caplog.at_level(logging.WARNING, "queuebound"):
        figure.savefig(tmp_path / "a.svg")
        assert not caplog.messages
        figure.savefig(tmp_path / "a.png")
        figure.savefig(tmp_path / "a.pdf")
    assert [message.count(UNASSIGNED) for message in caplog.messages] == [1]
    assert f">{UNASSIGNED * 2}</text>" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_letter_comes_from_another_font(tmp_path, caplog):
    figure = new_figure()
    title = figure.suptitle("ℊ")  # Matplotlib ships it in STIX, but not in DejaVu Sans.
    figure.savefig(tmp_path / "a.png")
    assert (len(title.get_fontfamily()), caplog.messages) == (2, [])


def test_a_region_is_drawn_in_the_users_units():
    # A queue alone carries p packets a slot: 0.001 in 100 ms is 36 an hour.
    figure = qb.region(qb.Network(p=[0.001, 0.002], rates=[1e-4, 1e-3], slot=0.1), overlay=["outer"]).figure()
    (axes,) = figure.axes
    assert axes.get_title().endswith("packets an hour")
    assert axes.patches[0].get_xy().max(axis=0) == pytest.approx([36, 72])
    assert np.nanmax(axes.lines[0].get_xydata(), axis=0) == pytest.approx([36, 72])
    assert axes.lines[1].get_xydata()[0] == pytest.approx([3.6, 36])


def test_a_bound_on_the_regions_edge_is_said_to_be_there():
    # For two queues the outer bound is exact, and the closure is larger.
    _, outer, closure = legend(qb.region([0.5, 0.2], overlay=["outer", "closure"]).figure())
    assert ("region's edge" in outer, "region's edge" in closure) == (True, False)


def test_the_backlog_is_drawn_against_time():
    axes = qb.simulate(qb.Network(p=[0.5], rates=[0.1], slot=0.06), slots=10_000).figure().axes[0]
    assert (axes.get_xlabel(), axes.get_xlim()) == ("time in minutes", pytest.approx((0, 10)))


def test_peaks_are_called_peaks_and_not_joined():
    axes = qb.shape(ROOT / "examples" / "bursts.csv", service=0.05, spacing=0.04).figure().axes[0]
    assert axes.get_ylabel().startswith("Most packets")
    assert [line.get_linestyle() for line in axes.lines] == ["None", "None"]


def test_the_legend_of_tails_covers_no_curve():
    figure = qb.tails(qb.Network(p=[0.5, 0.4], rates=[0.1, 0.15])).figure()
    figure.draw_without_rendering()
    assert not any(
        axes.get_legend() or figure.legends[0].get_window_extent().overlaps(axes.bbox) for axes in figure.axes
    )


@pytest.mark.parametrize(("nodes", "name"), [(14, LONG), (28, "stairwell-{}"), (60, LONG), (60, "stairwell-{}")])
def test_the_names_of_nodes_do_not_overlap(nodes, name):
    from matplotlib.text import Text

    figure = qb.interference(nx.relabel_nodes(nx.cycle_graph(nodes), name.format)).figure()
    figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in figure.axes[0].texts]
    assert len(boxes) == (nodes if nodes < 30 else 5)
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))


def test_with_arrivals_the_words_lead_with_the_bounds_that_use_them():
    text = " ".join(str(qb.region([0.5, 0.2], rates=[0.3, 0.1], arrivals="poisson", time_limit=0.2)).split())
    assert text.startswith("With these arrivals the true region lies between two proved bounds, of area about 0.06")
    assert "inside tightened-inner" in text
    assert not any(words in text for words in ("any arrivals", "volume", "region.png"))
