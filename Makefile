PYTHON ?= python3
BIN := .venv/bin

.PHONY: bench chaos demo install lint test test-long

demo: install
	$(BIN)/novate demo $(ARGS)

test: install
	$(BIN)/pytest -n 2 --dist worksteal -m "not long" $(ARGS)

test-long: install
	$(BIN)/pytest -n 2 --dist worksteal -m long $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/django-admin makemigrations --check --dry-run --settings tests.settings --pythonpath .

bench: install
	$(BIN)/python -m benchmarks $(ARGS)
	$(BIN)/python -m benchmarks.workers
	$(BIN)/python -m benchmarks.credit 1000000
	$(BIN)/python -m benchmarks.stress
	$(BIN)/python -m benchmarks.report_checks
	$(BIN)/python -m benchmarks.hubs
	$(BIN)/python -m benchmarks.multilateral
	$(BIN)/python -m benchmarks.venue_core
	$(BIN)/python -m benchmarks.venue_api

chaos: install
	CHAOS_ROUNDS=$(or $(ROUNDS),10) $(BIN)/pytest tests/faults --capture=no $(ARGS)
	YEAR_CLOSES=$(or $(CLOSES),250) $(BIN)/pytest tests/year --capture=no $(ARGS)
	FULL_SWEEP=1 $(BIN)/pytest tests/pricing/test_curve_sweep.py $(ARGS)

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	touch $@
