import importlib.util
import sys
from pathlib import Path

import numba
import pytest

import solvers

SOURCE = """
from solvers.common.compiled import compiled

@compiled("int64(int64)", nogil=True)
def double(x):
    return 2 * x
"""


@pytest.mark.parametrize("writable", [True, False])
def test_a_loop_compiles_whether_or_not_its_cache_can_be_written(tmp_path, monkeypatch, writable):
    (tmp_path / "loop.py").write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    if not writable:
        # A file in a folder's place stops root too, which permissions do not.
        (tmp_path / "__pycache__").touch()
        for name in ("HOME", "XDG_CACHE_HOME"):
            monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    spec = importlib.util.spec_from_file_location("loop", tmp_path / "loop.py")
    loop = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "loop", loop)
    spec.loader.exec_module(loop)
    assert loop.double(21) == 42
    assert bool(list(tmp_path.rglob("*.nbi"))) == writable


def test_no_solver_asks_numba_for_a_cache_itself():
    sources = Path(solvers.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "cache=True" in path.read_text(encoding="utf-8")] == ["compiled.py"]
