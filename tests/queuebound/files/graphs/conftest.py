import json

import pytest

import queuebound as qb


@pytest.fixture
def read(tmp_path):
    def run(content, name="graph.txt", **options):
        content = json.dumps(content) if isinstance(content, dict | list) else content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return qb.interference(tmp_path / name, **options)

    return run
