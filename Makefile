PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark

demo: .venv/.run
	$(BIN)/cpsched solve instances/morning.csv --separation icao --runways 27L

# Many tests start the command, which is slow to import where Python may not write its bytecode.
test: .venv/.test
	$(BIN)/python -m compileall -q cpsched
	$(BIN)/pytest -q -n 2 --dist loadscope

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.baselines
	$(BIN)/python -m compileall -q cpsched
	$(BIN)/python -m tests.benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/.test .venv/.lint .venv/.baselines: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
