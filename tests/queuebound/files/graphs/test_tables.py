import gzip
import json

import networkx as nx
import numpy as np
import pytest

import queuebound as qb
from tests.solvers.interference.exact import assert_certified

PATH = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
ONE_WAY = [[1, 0, 0], [1, 1, 0], [0, 1, 1]]
LINKS = [{"source": "a", "target": "b"}, {"source": "b", "target": "c"}]
NODES = [{"id": name} for name in "abc"]
GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">{}</graph></graphml>'


@pytest.mark.parametrize(
    "content",
    [
        "source,target\na,b\nb,c\nb,a\na,b\nc,c\n",
        "# a comment\n1 2\n2 3\n",
        "a b {}\nb c {}\n",
        "u,v\n1,2.0\n2,3.0\n",
        "rssi;To;From\n-70,5;b;a\n-80,1;c;b\n".encode("utf-16"),
        '{"site": "lab"}\nsrc,dst\n007,7\n7,07\n',
        gzip.compress(b"from\tto\na\tb\nb\tc\n", mtime=0),
        "\n".join(map(json.dumps, LINKS)),
        LINKS,
        {"nodes": NODES, "links": LINKS},
        {"edges": [["a", "b"], ["b", "c"]]},
        {
            "nodes": [{"name": name} for name in "abc"],
            "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}],
        },
        nx.node_link_data(nx.grid_2d_graph(1, 3), edges="edges"),
        "\n".join(nx.generate_graphml(nx.path_graph(3))),
    ],
)
def test_every_spelling_of_a_path(read, content):
    assert read(content).matrix.toarray().tolist() == PATH


def test_a_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in ("source", "target"), (1, 2), (2, 3):
        book.active.append(row)
    book.save(tmp_path / "graph.xlsx")
    assert qb.interference(tmp_path / "graph.xlsx").matrix.toarray().tolist() == PATH


@pytest.mark.parametrize(
    ("content", "directed", "expected"),
    [
        ("a,b\nb,c\n", True, ONE_WAY),
        ({"directed": True, "nodes": NODES, "links": LINKS}, None, ONE_WAY),
        ({"directed": True, "nodes": NODES, "links": LINKS}, False, PATH),
        ("\n".join(nx.generate_graphml(nx.path_graph(3, nx.DiGraph))), None, ONE_WAY),
    ],
)
def test_a_source_disturbs_its_target(read, content, directed, expected):
    assert read(content, directed=directed).matrix.toarray().tolist() == expected


@pytest.mark.parametrize(("repeats", "weight"), [("sum", 0.75), ("mean", 0.375), ("max", 0.5)])
def test_weights_of_repeated_links_and_loops(read, repeats, weight):
    result = read("source,target,w\na,b,0.25\nb,a,0.5\nb,b,2\nc,,\n", weight_column="w", repeats=repeats)
    assert result.matrix.toarray().tolist() == [[1, weight, 0], [weight, 2, 0], [0, 0, 1]]


def test_attributes_of_a_networkx_graph():
    graph = nx.MultiDiGraph([("a", "b", {"gain": 2}), ("a", "b", {"gain": 1})])
    nx.set_node_attributes(graph, {"a": 3, "b": 4}, "load")
    result = qb.interference(graph, weight_column="gain", share_column="load")
    assert (result.matrix.toarray().tolist(), result.shares.tolist()) == ([[1, 0], [3, 1]], [3, 4])


@pytest.mark.parametrize(
    ("content", "radius"),
    [
        ("name,x,y\na,0.2,0\nb,0.3,0\nc,0.4,0\n", 0.1),
        ("x,y,z\n0,0,0\n0,0,3\n0,0,6\n", 4),
        # A thousandth of a degree of longitude is 55.6 m at this latitude.
        ("id,lat,lon\na,60,10.000\nb,60,10.001\nc,60,10.002\n", 56),
    ],
)
def test_positions(read, content, radius):
    assert read(content, radius=radius).matrix.toarray().tolist() == PATH
    assert read(content, radius=radius * 0.7).links == 0


@pytest.mark.parametrize(
    ("content", "remark"),
    [("source,target,weight\na,b,2\n", "not used"), ("a,b\nB,c\n", "'b' and 'B'"), ("a,b\nb,c\nTotal,\n", "a sum")],
)
def test_doubtful_readings_are_noted(read, caplog, content, remark):
    read(content)
    assert remark in caplog.text


@pytest.mark.parametrize(
    ("content", "options", "complaint"),
    [
        ("source,target,w\na,b,1\nb,c,-2\n", {"weight_column": "w"}, "row 3, column 'w': '-2'"),
        ("source,target\na,b\n", {"weight_column": "w"}, "no column 'w'"),
        ("source,target\na,\n", {}, "row 2, column 'target'"),
        ("p,q,r\n1,2,3\n", {}, "--source-column"),
        ("name,x,y\na,1,2\n", {}, "--radius"),
        ("0,1,0\n1,0,1\n", {}, "looks like a matrix"),
        ("name,x,y\na,1,2\na,3,4\n", {"radius": 1}, "row 3.*already the name"),
        ({"nodes": NODES[:2], "links": LINKS}, {}, "row 2, column 'target': 'c' is an unknown node"),
        ({"nodes": [], "links": []}, {}, "no nodes"),
        ({"nodes": NODES, "links": 3}, {}, "must be lists"),
        (GRAPHML.format('<node id="a"/><edge source="a" target="z"/>'), {}, "'z' is an unknown node"),
        (GRAPHML.format('<node id="a"/><edge source="a" target="a"/>'), {"weight_column": "w"}, "has no 'w'"),
        ('<!DOCTYPE g [<!ENTITY a "b">]>' + GRAPHML.format("&a;"), {}, "entities"),
        ("<graphml><graph>", {}, "not valid XML"),
    ],
)
def test_bad_files(read, content, options, complaint):
    with pytest.raises(qb.InputError, match=complaint):
        read(content, **options)


@pytest.mark.parametrize(
    ("name", "size", "rate"), [("grenoble.k7", 50, 0.0782736538139), ("leipzig_mesh.json", 210, 0.0871532912279)]
)
def test_real_graphs(real_data, name, size, rate):
    """The rates were computed independently, and come with the files."""
    result = qb.interference(real_data(name))
    assert len(result.names) == size
    assert np.allclose([result.critical_rate.lower, result.critical_rate.upper], rate, rtol=1e-8, atol=0)
    assert_certified(result.to_dict(), result.matrix)
