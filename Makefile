# Each target sets up .venv on first use.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: paper test shake lint reference wheel-check benchmark savings speed

paper: .venv/.core
	$(BIN)/centroid paper

test: .venv/.dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

shake: .venv/.dev
	status=0; for shake in 1 2 3 4 5 6 7 8 9 10; do \
		$(BIN)/python -m pytest --quiet --numprocesses auto -m search --shake $$shake || status=1; \
	done; exit $$status

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reference: .venv/.core
	$(BIN)/python docs/reference.py

wheel-check: .venv/.dev
	bash .ci/check-wheel $(BIN)/python

benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks.quality --plot docs/benchmark.png
	$(BIN)/python -m benchmarks.rounds
	$(BIN)/python -m benchmarks.rough
	$(BIN)/python -m benchmarks.simulators
	$(BIN)/python -m benchmarks.random_models
	$(BIN)/python -m benchmarks.choices
	$(BIN)/python -m benchmarks.worst_case
	$(BIN)/python -m benchmarks.measurements
	$(BIN)/python -m benchmarks.studies
	$(BIN)/python -m benchmarks.fronts
	$(BIN)/python -m benchmarks.patience
	$(BIN)/python -m benchmarks.digits
	$(BIN)/python -m benchmarks.proofs
	$(BIN)/python -m benchmarks.false_warnings
	if [ -n "$$CENTROID_NIST" ]; then $(BIN)/python -m benchmarks.fits; fi

savings: .venv/.dev
	$(BIN)/python -m pytest --numprocesses auto -o "python_files=*.py" benchmarks/savings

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
