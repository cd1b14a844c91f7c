# Every target creates .venv and installs what it needs on first use.
PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/runtime.stamp
LAB := .venv/lab.stamp
DEVELOPMENT := .venv/development.stamp
# Exported modules are linted but never formatted: their text comes from the notebooks.
FORMATTED := $(wildcard nbs tests examples tools)
STUDIES := combined pivot level copulas findings sizes draws covariates shortcuts

.PHONY: docs lab demo test test-slow benchmark paper studies lint format export check-export

demo: $(RUNTIME)
	$(BIN)/python examples/demo.py

# Tests and notebooks share their compiled kernels, and stay out of the user's own cache.
test test-slow: export WGOF_CACHE_DIR := $(CURDIR)/.venv/cache
test test-slow: export OMP_NUM_THREADS := 1

test: $(DEVELOPMENT)
	$(BIN)/pytest -n 2 --dist worksteal

test-slow: $(DEVELOPMENT)
	$(BIN)/pytest -n 2 --dist worksteal -m slow

benchmark: $(DEVELOPMENT)
	cd nbs/benchmarks && ../../$(BIN)/python plan.py
	$(BIN)/nbdev-test nbs/benchmarks --save --n-workers 0

# Runs the experiments that this version has not. To run one again, delete its file in nbs/paper/results.
paper: $(DEVELOPMENT)
	$(BIN)/python nbs/paper/study.py full
	$(BIN)/nbdev-test nbs/paper --save --n-workers 0

# Runs the cases that this version has not. To run one again, delete its line in nbs/studies/results.
studies: $(DEVELOPMENT)
	cd nbs/studies && for study in $(STUDIES); do OMP_NUM_THREADS=1 ../../$(BIN)/python $$study.py || exit; done
	$(BIN)/nbdev-test nbs/studies --save --n-workers 0

docs: export PATH := $(CURDIR)/$(BIN):$(PATH)
docs: $(DEVELOPMENT)
	tools/install-quarto
	$(BIN)/python tools/build_docs.py

lab: $(LAB)
	$(BIN)/jupyter lab --notebook-dir=nbs --LabApp.default_url=/lab/tree/choosing.ipynb

lint: $(DEVELOPMENT)
	$(BIN)/ruff check wgof_nb $(FORMATTED)
	$(BIN)/ruff format --check $(FORMATTED)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: $(DEVELOPMENT)
	$(BIN)/ruff format $(FORMATTED)

export: format
	$(BIN)/python tools/shrink_pictures.py
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export

check-export: $(DEVELOPMENT)
	.ci/check-export

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(RUNTIME): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(LAB): $(DEVELOPMENT)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[lab]'
	touch $@

$(DEVELOPMENT): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev,bench,dask,docs]'
	touch $@ $(RUNTIME)
