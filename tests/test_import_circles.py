"""import-linter compares siblings only, so it misses a circle through a package's own `__init__.py`."""

import networkx as nx
import pytest


@pytest.mark.parametrize("package", ["queuebound", "regions", "solvers"])
def test_no_module_imports_itself_through_others(package):
    imports = pytest.importorskip("grimp").build_graph(package, cache_dir=None)
    graph = nx.DiGraph({module: imports.find_modules_directly_imported_by(module) for module in imports.modules})
    assert [modules for modules in nx.strongly_connected_components(graph) if len(modules) > 1] == []
