"""What NetworkX, SciPy and NumPy write reads back as the same graph, or is refused."""

import json
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from queuebound.files.graphs import GraphFormat, GraphOptions, read_graph
from regions.inputs import InputError

NAMES = {"numbers": int, "words": "n{}".format, "tuples": lambda k: (k // 3, k % 3), "spaces": "Büro {}".format}


def random_graph(seed, directed, names="numbers", size=9):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(size, 0.4, seed=seed, directed=directed)
    for _, _, data in graph.edges(data=True):
        data["weight"] = float(rng.choice([0.25, 1e-5, 2, 3.5]))
    return nx.relabel_nodes(graph, NAMES[names])


def links_of(graph):
    entries = graph.matrix.tocoo()
    names = [name.replace(" ", "") for name in graph.names]
    return {(names[j], names[i]): w for i, j, w in zip(entries.row, entries.col, entries.data, strict=True) if i != j}


def expected_links(graph, weighted):
    return {
        (str(u).replace(" ", ""), str(v).replace(" ", "")): weight if weighted else 1
        for u, v, weight in graph.to_directed().edges(data="weight")
    }


def as_json(layout):
    return lambda graph, path: path.write_text(json.dumps(layout(graph)))


def with_numpy_weights(graph, path):
    graph = graph.copy()
    for _, _, data in graph.edges(data=True):
        data.update(weight=np.float64(data["weight"]), label="a, b")
    nx.write_edgelist(graph, path)


ALL, NO_SPACES, PLAIN = list(NAMES), ["numbers", "words", "tuples"], ["numbers", "words", "spaces"]
# The writer, the names that it can keep apart, and whether it records weights and direction.
WRITERS = {
    "edgelist": (nx.write_edgelist, NO_SPACES, True, False),
    "edgelist with NumPy's numbers": (with_numpy_weights, ["words"], True, False),
    "edgelist with tabs": (lambda g, p: nx.write_edgelist(g, p, delimiter="\t"), ALL, True, False),
    "edgelist with commas": (lambda g, p: nx.write_edgelist(g, p, delimiter=","), ALL, True, False),
    "bare edgelist": (lambda g, p: nx.write_edgelist(g, p, data=False), NO_SPACES, False, False),
    "weighted edgelist": (nx.write_weighted_edgelist, NO_SPACES, True, False),
    "adjlist": (nx.write_adjlist, NO_SPACES, False, False),
    "adjlist with tabs": (lambda g, p: nx.write_adjlist(g, p, delimiter="\t"), NO_SPACES, False, False),
    "adjlist without header": (lambda g, p: p.write_text("\n".join(nx.generate_adjlist(g))), NO_SPACES, False, False),
    "multiline adjlist": (nx.write_multiline_adjlist, NO_SPACES, True, False),
    "multiline with tabs": (lambda g, p: nx.write_multiline_adjlist(g, p, delimiter="\t"), PLAIN, True, False),
    "gml": (nx.write_gml, ALL, True, True),
    "graphml": (nx.write_graphml, ALL, True, True),
    "gexf": (nx.write_gexf, ALL, True, True),
    "pajek": (nx.write_pajek, ALL, True, True),
    "node-link": (as_json(lambda g: nx.node_link_data(g, edges="edges")), PLAIN, True, True),
    "adjacency data": (as_json(nx.adjacency_data), PLAIN, True, True),
    "cytoscape": (as_json(nx.cytoscape_data), PLAIN, True, True),
    "dict of dicts": (as_json(nx.to_dict_of_dicts), PLAIN, True, False),
    "dict of lists": (as_json(nx.to_dict_of_lists), PLAIN, False, False),
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("writer", WRITERS)
def test_networkx_writers(tmp_path, writer, directed):
    write, kinds, has_weights, has_direction = WRITERS[writer]
    for seed, names in enumerate(kinds):
        graph = random_graph(seed, directed, names)
        write(graph, path := tmp_path / "graph")
        for weighted in {False, has_weights}:
            told = True if directed and not has_direction else None
            found, reading = read_graph(path, GraphOptions(told, weight_column="weight" if weighted else None))
            assert links_of(found) == expected_links(graph, weighted), names
            assert (found.size, found.directed) == (len(graph), directed)
            assert any("not used" in warning for warning in reading.warnings) == (has_weights and not weighted)


@pytest.mark.parametrize("writer", ["edgelist", "bare edgelist", "adjlist", "multiline adjlist"])
def test_names_that_spaces_run_together_are_refused(tmp_path, writer):
    WRITERS[writer][0](random_graph(0, False, "spaces"), tmp_path / "graph")
    with pytest.raises(InputError, match="space"):
        read_graph(tmp_path / "graph", GraphOptions())


@pytest.mark.parametrize("writer", ["edgelist", "weighted edgelist", "adjlist without header", "multiline adjlist"])
def test_a_small_graph_is_never_misread_in_silence(tmp_path, writer):
    flag = {"adjlist without header": GraphFormat.ADJACENCY, "weighted edgelist": GraphFormat.EDGES}.get(writer)
    for graph in nx.graph_atlas_g()[3:53]:
        if not graph.size():
            continue
        for count, (_, _, data) in enumerate(graph.edges(data=True)):
            data["weight"] = count % 3 + 1
        WRITERS[writer][0](graph, path := tmp_path / "graph")
        try:
            found, _ = read_graph(path, GraphOptions())
        except InputError as error:
            assert "--graph-format" in str(error)  # noqa: PT017 (either outcome is right)
            found, _ = read_graph(path, GraphOptions(graph_format=flag))
        assert links_of(found) == expected_links(graph, False), path.read_text()


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("write", [nx.write_graph6, nx.write_sparse6])
def test_graph6(tmp_path, write, header):
    write(graph := random_graph(1, False), tmp_path / "graph", header=header)
    assert links_of(read_graph(tmp_path / "graph", GraphOptions())[0]) == expected_links(graph, False)


@pytest.mark.parametrize("name", ["graph.gz", "graph.bz2"])
def test_packed_files(tmp_path, name):
    nx.write_gml(graph := random_graph(1, True), tmp_path / name)
    found, reading = read_graph(tmp_path / name, GraphOptions())
    assert links_of(found) == expected_links(graph, False)
    assert reading.summary.startswith(f"Read {tmp_path / name} as GML")


def test_a_tree(tmp_path):
    tree = nx.balanced_tree(2, 2, nx.DiGraph)
    as_json(lambda graph: nx.tree_data(graph, 0))(tree, tmp_path / "graph")
    assert links_of(read_graph(tmp_path / "graph", GraphOptions(True))[0]) == expected_links(tree, False)


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (lambda graph, path: nx.write_latex(graph, path), "LaTeX"),
        (nx.write_network_text, "text drawing"),
        (lambda graph, path: nx.write_network_text(graph, path, ascii_only=True), "text drawing"),
        (lambda graph, path: path.write_bytes(pickle.dumps(graph)), "pickle"),
    ],
)
def test_drawings_and_pickles_are_refused_by_name(tmp_path, write, name):
    write(nx.path_graph(3), tmp_path / "graph")
    with pytest.raises(InputError, match=name):
        read_graph(tmp_path / "graph", GraphOptions())


def labelled(matrix, file, names):
    rows = [["", *names], *([name, *row] for name, row in zip(names, matrix.tolist(), strict=True))]
    file.write("\n".join(",".join(map(str, row)) for row in rows).encode())


MATRIX_WRITERS = {
    "mmwrite": lambda a, file: scipy.io.mmwrite(file, sparse.coo_array(a)),
    "dense mmwrite": lambda a, file: scipy.io.mmwrite(file, a),
    "hb_write": lambda a, file: scipy.io.hb_write(file.name, sparse.csc_array(a)),
    "save_npz": lambda a, file: sparse.save_npz(file, sparse.csr_array(a)),
    "savemat": lambda a, file: scipy.io.savemat(file, {"A": a}),
    "sparse savemat": lambda a, file: scipy.io.savemat(file, {"A": sparse.csc_array(a), "n": 9}, do_compression=True),
    "save": lambda a, file: np.save(file, a),
    "savez": lambda a, file: np.savez_compressed(file, a),
    "savetxt": lambda a, file: np.savetxt(file, a),
    "savetxt with commas": lambda a, file: np.savetxt(file, a, fmt="%g", delimiter=","),
    "names above": lambda a, file: np.savetxt(file, a, delimiter=",", header=",".join("abcdefghi"), comments=""),
    "names around": lambda a, file: labelled(a, file, list("abcdefghi")),
    "numbers around": lambda a, file: labelled(a, file, list(range(9))),
    "json": lambda a, file: file.write(json.dumps(a.tolist()).encode()),
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("writer", MATRIX_WRITERS)
def test_matrix_writers(tmp_path, writer, directed):
    matrix = nx.to_numpy_array(random_graph(2, directed))
    with (path := tmp_path / "graph").open("wb") as file:
        MATRIX_WRITERS[writer](matrix, file)
    found, reading = read_graph(path, GraphOptions())
    assert found.matrix.toarray().tolist() == (matrix + np.eye(9)).tolist()
    assert reading.summary.endswith(f", {'directed' if directed else 'undirected'}, weighted.")
    assert any("--transpose" in warning for warning in reading.warnings) == directed
    found, _ = read_graph(path, GraphOptions(transpose=True, unweighted=True))
    assert found.matrix.toarray().tolist() == ((matrix.T > 0) + np.eye(9)).tolist()
