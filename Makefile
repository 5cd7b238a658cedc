# Each target sets up .venv on first use.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: paper test lint wheel-check benchmark speed

paper: .venv/.core
	$(BIN)/centroid paper

test: .venv/.dev
	$(BIN)/python -m pytest

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel-check: .venv/.dev
	bash .ci/check-wheel $(BIN)/python

benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks.quality --plot docs/benchmark.png
	$(BIN)/python -m benchmarks.rounds
	$(BIN)/python -m benchmarks.rough
	$(BIN)/python -m benchmarks.patience
	if [ -n "$$CENTROID_NIST" ]; then $(BIN)/python -m benchmarks.fits; fi

speed: .venv/.core
	$(BIN)/python -m benchmarks.speed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
