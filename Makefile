PYTHON ?= python3
BIN := .venv/bin

.PHONY: install run test lint generated bench

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gep needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@

run: install
	$(BIN)/gep solve cases/ieee-rts/case.yaml --out results/ieee-rts

test: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generated: install
	$(BIN)/gep schema > schemas/case.schema.json
	$(BIN)/gep schema summary > schemas/summary.schema.json
	$(BIN)/python docs/generate.py

bench: install
	$(BIN)/python -m benchmarks
