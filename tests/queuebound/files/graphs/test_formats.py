"""Files as other programs and people write them: each is read rightly, or refused with its cause."""

import os
import threading
from pathlib import Path

import pytest

import queuebound as qb
from queuebound.files.graphs import read_links

CASES = Path(__file__).parent / "cases"
PATH = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
TRIANGLE = [[1, 1, 1]] * 3
WEIGHTED = {"weight_column": "weight"}
GML = 'Creator "x"\ngraph\n[ node [ id 1 label "ä" ] node [ id 2 label "{}" ] {} ]'
BANNER = "%%MatrixMarket matrix coordinate "


@pytest.mark.parametrize(
    ("name", "options", "rate", "understood"),
    [
        ("gml.gml", {}, 0.274635756, "GML: 5 nodes, 6 links, undirected by default, unweighted"),
        ("dimacs.col", {}, 0.274635756, "DIMACS: 5 nodes, 6 links, undirected, unweighted"),
        ("adjacency-matrix.txt", {}, 0.274635756, "an adjacency matrix: 5 nodes, 6 links, undirected"),
        ("matrix-market.mtx", {}, 0.591229311, "Matrix Market matrix: 4 nodes, 4 links, undirected, weighted"),
        ("star.adjlist", {}, 1 / 3, "an adjacency list: 5 nodes, 4 links"),
        ("tuple-nodes.edgelist", {}, 1 / (1 + 8**0.5), "edge list: 9 nodes, 12 links"),
        ("positions.txt", {"radius": 5}, (3 - 5**0.5) / 2, "linked within 5: 4 nodes, 3 links"),
        ("several-lists.json", {}, 1 / 3, "an edge list: 6 nodes, 6 links"),
    ],
)
def test_known_rates(read, name, options, rate, understood):
    # The content is enough, whatever the file is called.
    for result in qb.interference(CASES / name, **options), read((CASES / name).read_bytes(), **options):
        assert result.critical_rate.lower == pytest.approx(rate, rel=2e-8)
        assert understood in result.read


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("*Vertices 3\n*Arcs\n*Edges\n1 2\n2 3\n", {}, PATH),
        ('% c\n*Network n\n*Vertices 3\n1 O\'Neil\n2 "b c" 0.1 0.2 0.5\n*Edgeslist\n2 1 3\n', {}, PATH),
        ('*Vertices 3\n1 a\n2 a\n3 a\n*Arcs :1 "r"\n1 2 3\n*Edges\n2 3\n', WEIGHTED, [[1, 0, 0], [3, 1, 1], [0, 1, 1]]),
        ("*Vertices 2\n*Matrix\n0 0.5\n0 0\n", WEIGHTED, [[1, 0], [0.5, 1]]),
        ("c x\np sp 3 1\na 1 2 7\n", WEIGHTED, [[1, 0, 0], [7, 1, 0], [0, 0, 1]]),
        ("p col 3 4\ne 1 2\ne 2 3\n", {}, PATH),
        (GML.format("ä", "edge [ source 1 target 2 weight 1e-05 ]"), WEIGHTED, [[1, 1e-5], [1e-5, 1]]),
        (GML.format("b", "edge [ source 2 target 1 ] " * 2), {"directed": True}, [[1, 1], [0, 1]]),
        (BANNER + "pattern symmetric\n3 3 2\n2 1\n3 2", {}, PATH),
        (BANNER + "real symmetric\n2 2 3\n1 1 4\n2 1 -1\n2 2 4\n", {"unweighted": True}, [[1, 1], [1, 1]]),
        ("0,1,0\n1,0,1\n0,1,0\n", {}, PATH),
        ("0\n1 0\n0 1 0\n", {}, PATH),
        ("0 1 0\n0 0 1\n0 0 0\n", {"directed": True}, [[1, 1, 0], [0, 1, 1], [0, 0, 1]]),
        ("from;c;a;b\na;;;0,5\nb;1;0,5;\nc;;;1\n", {}, [[1, 0.5, 0], [0.5, 1, 1], [0, 1, 1]]),
        ("0 1 1\n0 2 1\n1 2 1\n", {}, TRIANGLE),
        ("0;1;0;\n1;0;1;\n0;1;0;\n", {}, PATH),
        ("a 0 1 0\nb 1 0 1\nc 0 1 0\n", {}, PATH),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", {}, PATH),
        ("a: b\nb: a, c\nc:\n", {}, PATH),
        ("1 2 0.5\n2 3 0.5\n3 1 0.25\n", {}, TRIANGLE),
        ("1 2 1\n2 3 1\n", {}, PATH),
        ("My mesh network\n\n1 2\n2 3\n", {}, PATH),
        ("src_mac,dst_mac,rssi\na,b,-70\nb,c,-80\n", {}, PATH),
        ("source,target,source_ip\na,b,x\nb,c,x\n", {}, PATH),
        ({"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "a", "target": "b"}]}}, {}, [[1, 1], [1, 1]]),
        ("a b c\nb c a\nc a b\n", {"graph_format": "adjlist"}, TRIANGLE),
        ("0 1 2\n1 0 2\n2 2 0\n", {"graph_format": "matrix"}, [[1, 1, 2], [1, 1, 2], [2, 2, 1]]),
        ("0 1 2\n1 2 3\n2 3 1\n", {"weight_column": 3}, [[1, 2, 0, 0], [2, 1, 3, 0], [0, 3, 1, 1], [0, 0, 1, 1]]),
        ("a -> b\nb -> c\n", {"source_column": 1, "target_column": 3}, PATH),
        ("1 0 0\n2 3 0\n3 6 0\n", {"radius": 3}, PATH),
        ("a 0 0\nb 3 0\nc 6 0\n", {"radius": 3}, PATH),
        ("9 0 0\n7 3 0\n8 6 0\n", {"radius": 3, "position_columns": [2, 3]}, PATH),
    ],
)
def test_dialects(read, content, options, expected):
    assert read(content, **options).matrix.toarray().tolist() == expected


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("graph G {\n a -- b;\n}\n", "not read: DOT"),
        ("// c\nstrict digraph {a -> b}", "not read: DOT"),
        ("graph TD\n a --> b\n", "Mermaid"),
        ("LEDA.GRAPH\nstring\nint\n-1\n", "LEDA"),
        ("dl n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
        ("1 one\n2 two\n#\n1 2\n", "Trivial Graph Format"),
        ("nodes:\n  - a\n  - b\n", "YAML"),
        ("p cnf 2 1\n1 -2 0\n", "kind of DIMACS"),
        ("<gxl><graph/></gxl>", "GXL"),
        ("a -> b\nb -> c\n", "'->' does not look like"),
        ("These are some notes on the mesh\nthat we built\nin the spring of last year\n", "no format that is known"),
        ("1 2 3\n2 3 4\n3 4 1\n4 1 2\n", "two ways.*--graph-format adjlist"),
        ("0 1 2\n1 3 4\n2 5 6\n", "--radius.*--graph-format adjlist"),
        ("a b c\nb d\n", "--graph-format adjlist"),
        ("0 1 2\n1 0 3\n2 3 0\n", "square table.*--graph-format matrix"),
        ("1 0 0\n2 40 0\n3 80 0\n4 80 40\n", "needs --radius"),
        ("1.5e+00 2.0e+00\n3.0e+00 1.0e+00\n0.0e+00 1.0e+00\n", "needs --radius"),
        ((CASES / "positions.txt").read_text(), "needs --radius"),
        ("4 3\n1 2\n2 3\n3 4\n", "numbers of nodes and links"),
        ("1 0 0 1 1\n1 1 0 0 0\n0 1 1 0 1\n", "not square"),
        ("3\n0 1 0\n1 0 1\n0 1 0\n", "looks like a matrix"),
        ("0 1 inf\n1 0 1\ninf 1 0\n", "row 3, column 1: 'inf'"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\nTotal,1,2,1\n", "'Total' does not name both"),
        ("5 4\n2\n1 3\n2 4\n3 5\n4\n", "METIS"),
        ("e 1 2\ne 2 3\ne 3 4\ne 1 4\n", "looks like DIMACS"),
        ('node,neighbours\na,"b,c"\nb,c\n', "--graph-format adjlist"),
        ({"a": ["b", "c"], "d": ["e", "f"]}, "--graph-format adjlist"),
        ("*Vertices 2\n*Edges\n1 2 0,5\n", "'1 2 0,5' is not"),
        (BANNER + "real general\n% c\n2 2 1\n1 2 0,5\n", "line 4: '1 2 0,5'"),
        (BANNER + "integer general\n2 2 1\n1 2 1.5\n", "line 3"),
        ("p edge 3 3\ne 1 2\n", "cut short"),
        ("p edge 3 1\ne 0 2\n", "unknown node"),
        ("p edge 3000000000 0\n", "limit"),
        ("*Vertices 2\n*Edges\n1 3\n", "unknown node"),
        ("*Vertices 2\n*Partition x\n1\n", r"\*partition"),
        ("graph [ node [ id 1 ]", "cannot be read as GML"),
        (BANNER + "real general\n2 3 1\n1 1 1\n", "square"),
        (BANNER + "real general\n2 2 2\n1 2 1\n", "cannot be read as a Matrix Market"),
        (BANNER + "real general\n2 2 1\n1 2 -1\n", "row 1, column 2.*--unweighted"),
        (BANNER + "complex general\n2 2 1\n1 2 1 1\n", "real numbers"),
        (">>graph6<<Bw\nBw\n", "keep one graph"),
        (":~~~~~~~~", "limit"),
        ({"one": [{"p": "a", "q": "b"}], "two": [{"r": 1}]}, "'one' has 'p', 'q'.*--source-column and --target-column"),
    ],
)
def test_refusals(read, content, complaint):
    with pytest.raises(qb.InputError, match=complaint):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "remarks"),
    [
        ("source,target,rssi,kind,pdr\na,b,-70,x,1\n", {}, ["'rssi', 'pdr' are not used"]),
        ("a b {'weight': 2, 'gain': 3, 'kind': 'x'}\n", WEIGHTED, ["in 'gain' are not used"]),
        ("name,x,y,power\na,0,0,3\n", {"radius": 1}, ["nodes' numbers in 'power'"]),
        (GML.format("b", "node [ id 3 load 2 ] edge [ source 1 target 2 value 4 ]"), {}, ["column value", "'load'"]),
        ("0 1 5\n1 2 4\n2 3 6\n", {}, ["--graph-format matrix", "--weight-column 3", "--graph-format adjlist"]),
        ("0 1 1\n0 0 1\n0 0 0\n", {}, ["one triangle"]),
        ("source,target,weight\na,b,1\nb,a,1\n", WEIGHTED, ["sum of its weights"]),
        ("left,right\na,b\nb,c\n", {}, ["first row"]),
        ("0,1,\n1,0,1\n,1,0\n", {}, ["2 empty cells"]),
        ("E,N\n1,2\n3,4\n9,8\n", {}, ["'E' and 'N' are taken as the two ends"]),
        (BANNER + "real symmetric\n2 2 2\n1 2 3\n2 1 3\n", {}, ["added up"]),
        ("from,to,connected\na,b,yes\nb,c,no\n", {}, ["also where 'connected' is 'no'"]),
        ("source,target\na,b\nc,NA\n", {}, ["'NA' is taken to be a node"]),
        ("AP1,AP2\nhall,attic\nhall,cellar\n", {}, ["the first row, 'AP1' and 'AP2'"]),
        (",a,b,c\na,0,120,300\nb,120,0,50\nc,300,50,0\n", {}, ["looks like distances"]),
        ("source,target\na,b\n", {}, []),
    ],
)
def test_warnings(read, content, options, remarks):
    warnings = read(content, **options).warnings
    assert len(warnings) == len(remarks), warnings
    assert all(remark in warning for remark, warning in zip(remarks, warnings, strict=True)), warnings


def test_the_answer_opens_with_what_was_read(cli):
    path = CASES / "adjacency-matrix.txt"
    answer = cli("interference", path, "--json").json
    assert answer["read"] == f"Read {path} as an adjacency matrix: 5 nodes, 6 links, undirected, unweighted."
    assert ["--directed" in warning for warning in answer["warnings"]] == [True]
    assert str(qb.interference(path)).startswith("Read ")
    assert cli("interference", path, "--directed", "--transpose", "--graph-format", "matrix", "--json").json["directed"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_recognised_too(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[(CASES / "dimacs.col").read_bytes()], daemon=True).start()
    assert qb.interference(pipe).read.startswith(f"Read {pipe} as DIMACS: 5 nodes")


@pytest.mark.parametrize(("directed", "expected"), [(True, [[0, 1], [2, 1]]), (None, [[0, 1], [1, 0], [1, 2], [2, 1]])])
def test_links_alone(tmp_path, directed, expected):
    (path := tmp_path / "links.csv").write_text("source,target,weight\na,b,2\nc,b,3\nc,c,1\n")
    names, links, reading = read_links(path, directed=directed)
    assert (names, links.tolist()) == (("a", "b", "c"), expected)
    assert reading.warnings == (f"{path}: the links' numbers in 'weight' are not used.",)
