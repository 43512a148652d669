import subprocess
import sys

from tests.conftest import ROOT


def test_to_polytope_leaves_numpys_printing_alone():
    """In a process of its own, because the package changes it only when first imported."""
    program = """
import numpy as np, queuebound as qb
np.set_printoptions(precision=11)
before = np.get_printoptions()
qb.stability_region([0.2, 0.3]).to_polytope()
assert np.get_printoptions() == before
"""
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
