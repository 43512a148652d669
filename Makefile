PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-floors lint docs benchmarks figures mutants

demo: .venv/.installed
	mkdir -p demo
	$(BIN)/queuebound rates examples/gateway_log.csv --slot 120ms --out demo/net.csv
	$(BIN)/queuebound optimize demo/net.csv --out demo/tuned.csv
	$(BIN)/queuebound check demo/tuned.csv
	$(BIN)/queuebound compare demo/tuned.csv
	$(BIN)/queuebound region --p 0.2,0.3,0.4 --out demo/region.png

test: .venv/.installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

# The tests, with each direct dependency at the lowest version that pyproject.toml allows. Use the oldest Python.
test-floors: .venv-floors/.installed
	OPENBLAS_NUM_THREADS=1 .venv-floors/bin/python -m pytest $(ONLY)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The site, at build/site/index.html. A broken link fails it.
docs: .venv/.installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs/site --doctree-dir build/doctrees . build/site

mutants: .venv/.installed-mutants
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.mutation $(ONLY)

benchmarks: .venv/.installed-benchmarks
	$(BIN)/python -m benchmarks $(ONLY)

figures: .venv/.installed
	$(BIN)/python docs/guides/make_figures.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

# Each extra includes the package itself, and dev includes test.
.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@ .venv/.installed $(if $(filter dev,$*),.venv/.installed-test)

.venv-floors/.installed: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv --clear .venv-floors
	.venv-floors/bin/python .ci/floors.py > .venv-floors/constraints.txt
	.venv-floors/bin/python -m pip install --quiet --no-compile --constraint .venv-floors/constraints.txt --editable ".[test]"
	touch $@
