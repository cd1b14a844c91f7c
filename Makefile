# Every target creates .venv and installs what it needs on first use.
PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/runtime.stamp
DEVELOPMENT := .venv/development.stamp
# Exported modules are linted but never formatted: their text comes from the notebooks.
FORMATTED := $(wildcard nbs tests examples)

.PHONY: demo test benchmark lint format export check-export

demo: $(RUNTIME)
	$(BIN)/python examples/demo.py

test: $(DEVELOPMENT)
	$(BIN)/pytest -n 2

# One notebook at a time: measurements must not compete for the cores.
benchmark: $(DEVELOPMENT)
	for notebook in nbs/benchmarks/*.ipynb; do \
		$(BIN)/nbdev-test $$notebook --flags slow --save --n-workers 0 || exit 1; \
		$(BIN)/nbdev-clean --fname $$notebook; \
	done

lint: $(DEVELOPMENT)
	$(BIN)/ruff check wgof_nb $(FORMATTED)
	$(BIN)/ruff format --check $(FORMATTED)
	$(BIN)/mypy

format: $(DEVELOPMENT)
	$(BIN)/ruff format $(FORMATTED)

export: format
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export

check-export: $(DEVELOPMENT)
	.ci/check-export

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(RUNTIME): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(DEVELOPMENT): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev,bench]'
	touch $@ $(RUNTIME)
