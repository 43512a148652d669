import base64
import shlex
import shutil
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import queuebound as qb
from queuebound.present.report.axis import Axis
from tests.conftest import ROOT
from tests.reference import DELAYS, HEADROOMS

HOSTILE = ["<script>alert()", r"$\oops{$", "温度 &amp;{{7*7}}"]
QUICK = {"slots": 50_000, "time_limit": 0.2}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.scripts = [], [], []
        self.feed(html)
        self.text = " ".join("".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem != "style":
            (self.scripts if self.cdata_elem == "script" else self.texts).append(data)

    def addresses(self, tag=None):
        return [each[key] for name, each in self.tags for key in ("src", "href") if key in each and tag in (None, name)]

    def pictures(self):
        return ["".join(ElementTree.fromstring(decoded(address)).itertext()) for address in self.addresses("img")]


def decoded(address):
    return base64.b64decode(address.partition(",")[2])


@pytest.fixture(scope="module")
def report():
    p, rates, *_ = DELAYS[2]
    return qb.report(qb.Network(p=p, rates=rates, names=HOSTILE), slots=50_000, time_limit=600)


@pytest.fixture(scope="module")
def still(report):
    return report.html(static=True)


def test_the_page_holds_the_reference_answers(report, still):
    text = Page(still).text
    assert "Stable (proved). The headroom is 1.89189 to 1.95349" in text
    for name, value in HEADROOMS[2].bounds.items():
        assert f"{name} {value:.6g}" in text
    for queue, exact in zip(report.delay.queues, DELAYS[2][3], strict=True):
        assert queue.delay.lower - 1e-5 < exact < queue.delay.upper + 1e-5
        assert f"{queue.delay:4}" in text
    assert report.optimize.headroom.lower == pytest.approx(HEADROOMS[2].bounds["closure"], abs=1e-6)
    assert all(f"{p:.6g}" in text for p in report.optimize.p)


def test_names_stay_text_in_the_page_and_its_figures(still):
    page = Page(still)
    assert not page.scripts
    region, _, backlog = page.pictures()
    for text in page.text, region, backlog:
        assert all(name in text for name in HOSTILE)


def test_the_region_turns_with_plotly_and_nothing_is_fetched(report):
    page = Page(report.html())
    assert [tag for tag, _ in page.tags].count("script") == 2
    assert "mesh3d" in page.scripts[-1]
    assert "alert" not in page.scripts[-1]
    assert all(address.startswith("data:") for address in page.addresses())


def test_without_plotly_the_picture_is_still(report, still, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    assert report.html() == still


def test_the_pages_copy_of_the_network_reads_back(still, tmp_path):
    (tmp_path / "network.csv").write_bytes(decoded(Page(still).addresses("a")[0]))
    copy = qb.read_network(tmp_path / "network.csv")
    assert (list(copy.names), copy.p.tolist(), copy.rates.tolist()) == (HOSTILE, *DELAYS[2][:2])


@pytest.mark.parametrize(
    "network",
    [
        "'in/my meters.csv' --slot 50ms",
        "--p 1/3,50% --rates 0.3,0.4 --arrivals bernoulli",
        "'in/my meters.csv' --slot 50ms --channels 8 --loss 5%,0,0 --attempts 1 --airtime 9ms",
        "--p 0.3,0.3 --rates 0.9,0.9 --conflicts in/links.csv --directed --capture 6dB --power -80,-83",
    ],
)
def test_the_command_on_the_page_makes_the_same_page(cli, tmp_path, monkeypatch, network):
    (tmp_path / "in").mkdir()
    shutil.copy(ROOT / "examples" / "meters.csv", tmp_path / "in" / "my meters.csv")
    (tmp_path / "in" / "links.csv").write_text("source,target\n1,2\n")
    monkeypatch.chdir(tmp_path)
    network = shlex.split(network)
    answer = cli("report", *network, "--slots", "2e4", "--seed", 3, "--static", "--out", "first.html", "--json").json
    assert answer["check"]["verdict"] == answer["verdict"]
    monkeypatch.chdir(tmp_path / "in")
    assert cli(*shlex.split(answer["command"])[1:], "--static").status == 0
    assert (tmp_path / "in" / "report.html").read_bytes() == (tmp_path / "first.html").read_bytes()


@pytest.mark.parametrize(
    ("network", "phrase", "pictures"),
    [
        ({"rates": [0.1, 0.1]}, "the whole report is at the recommended ones", 3),
        ({"p": [0.5], "rates": [0.1]}, "a region needs two or more rows", 2),
        ({"p": [0.5, 0.5], "rates": [0, 0]}, "there is no traffic", 2),
        ({"p": [0, 0.5], "rates": [0.1, 0.1]}, "the region has no volume", 2),
        ({"p": [1, 1], "rates": [0.1, 0.1]}, "collide for good", 2),
        (
            {"p": [0.5] * 3, "rates": [0.4] * 3, "counts": [1, 0, 1]},
            "slice through the rates of queue 1 and queue 3",
            2,
        ),
        ({"p": [0.1] * 11, "rates": [0.2] * 11}, "since as they are they leave no room", 2),
        ({"p": [1e-8, 1e-8], "rates": [1e-9] * 2, "counts": [10**7] * 2}, "It was not simulated", 2),
    ],
)
def test_odd_networks(network, phrase, pictures):
    page = Page(qb.report(qb.Network(**network), **QUICK).html(static=True))
    assert phrase in page.text
    assert len(page.pictures()) == pictures


@pytest.mark.parametrize(
    ("own", "keywords"), [({"channels": 2}, {}), ({}, {"conflicts": [(0, 1)]}), ({}, {"attempts": [1, np.inf]})]
)
def test_a_model_that_flags_cannot_give_is_in_the_pages_copy(own, keywords):
    report = qb.report(qb.Network(p=[0.5, 0.5], rates=[0.9, 0.9], **own), **keywords, **QUICK)
    assert report.command == "queuebound report network.csv --time-limit 0.2 --slots 50000 --out report.html"


def test_devices_with_a_retry_limit_are_told_their_share_first():
    # With one attempt a packet survives if the other device, which sends 0.2 a slot, is not on its one of 4 channels.
    report = qb.report(qb.Network(p=[0.5, 0.5], rates=[0.2, 0.2]), channels=4, attempts=1, **QUICK)
    text = Page(report.html(static=True)).text
    for said in text, " ".join(str(report).split()):
        assert said.index("95.00% of packets arrive (exact)") < said.index("Stable (proved)")
        assert said.count("judged for devices that never give up") == 1
    assert all(words in text for words in ("4 channels", "1 attempt a packet", "What helps most"))
    assert "share of packets delivered" not in text
    assert report.simulate.queues[0].delivered.mean == pytest.approx(0.95, abs=0.01)
    assert "never give up" in report.to_dict()["warnings"][-1]


def test_backoff_gets_estimates_and_no_verdict():
    report = qb.report(qb.Network(rates=[0.05, 0.1], min_window=[4, 8], attempts=3), **QUICK)
    page = Page(report.html(static=True))
    assert page.text.index("of packets arrive (estimated") < page.text.index("Undecided: no proof covers backoff")
    assert "min window" in page.texts
    assert (report.compare, report.region, report.delay, report.verdict) == (None, None, None, "undecided")
    assert {key for key, part in report.to_dict().items() if part is None} - {"read"} == report.left_out.keys()


def test_a_network_that_jams_is_told_when():
    page = Page(qb.report(qb.read_network(ROOT / "examples" / "eager_meters.csv", slot=0.05), **QUICK).html())
    assert "until it jams" in page.text
    assert "p now, before any jam" in page.pictures()[0]


def test_a_lone_devices_delays_are_in_the_users_units():
    # It waits (1 − λ/2)/(p − λ) slots: 2.375 at its own p, and 1.056 at the best, which is 1.
    report = qb.report(qb.Network(p=[0.5], rates=[0.1], slot=10), **QUICK)
    page = Page(report.html())
    assert report.trade.now == pytest.approx((5, 2.375), rel=1e-3)
    assert all(words in page.text for words in ("23.7 s to 23.8 s", "10.5 s to 10.6 s", "Every packet arrives"))
    assert "mean delay in seconds" in page.pictures()[0]


def test_every_row_of_a_thousand_is_listed():
    rates = np.random.default_rng(0).uniform(1e-5, 2e-4, 1000)
    page = Page(qb.report(qb.Network(rates=rates, names=[f"d{row}" for row in range(1000)]), **QUICK).html())
    assert all(page.texts.count(f"d{row}") == 3 for row in (0, 500, 999))
    assert "with all other rates as they are" in page.text


@pytest.mark.parametrize("values", [[1.0], [0.5, 3.0], [1e-300, 1e300], [0.0, np.inf], [1 + 1e-15]])
def test_the_axis_keeps_the_order_and_reaches_one(values):
    axis = Axis(values)
    places = [axis.place(value) for value in sorted([*values, 1.0])]
    assert places == sorted(places)
    assert 0 <= places[0] <= axis.place(1.0) <= places[-1] <= 100
    assert len(axis.ticks()) > 1


def test_results_and_regions_display_in_a_notebook(report, still):
    assert Page(report._repr_html_()).tags[0][1]["srcdoc"] == still
    for result in report.check, report.optimize, report.delay, report.simulate, report.region:
        page = Page(result._repr_html_())
        assert HOSTILE[0] in page.text
        assert not page.scripts
    assert len(Page(report.region._repr_html_()).pictures()) == 1
    assert "proved inner bound" in Page(report.region.region._repr_html_()).text


def test_refusals(cli, tmp_path):
    assert ".html" in cli("report", "--p", "0.5", "--rates", "0.1", "--out", tmp_path / "report.pdf").refusal
    with pytest.raises(qb.LimitError, match="10,000"):
        qb.report(qb.Network(rates=np.full(10_001, 1e-6)))
