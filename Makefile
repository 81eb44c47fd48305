PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
TESTS ?= tests
PYTEST := pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: install run test test-slow test-all manual lowest lint generated dist bench

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gep needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt --editable '.[dev]'
	-$(BIN)/python -m compileall -qq -j 0 .venv/lib
	touch $@

run: install
	$(BIN)/gep solve cases/ieee-rts/case.yaml --out results/ieee-rts

# Many tests start gep anew, which is slow where Python is told not to keep bytecode.
test: install
	$(BIN)/python -m compileall -q gepcli
	OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST) -m 'not slow' $(TESTS)

test-slow: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST) -m slow $(TESTS)

# What CI runs: the quick tests, the slow ones, and the manual's commands.
test-all: install
	$(BIN)/python -m compileall -q gepcli
	GEP_TEST_MANUAL=1 OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST) --durations 20 $(TESTS)

# The manual's commands, with the runs of bundled cases that make test only checks.
manual: install
	GEP_TEST_MANUAL=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q tests/docs

# The tests again, with each dependency at the lower bound that pyproject.toml gives it.
lowest: $(LOWEST)/installed
	OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/$(PYTEST) $(TESTS)

$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) -c 'import tomllib; print(*tomllib.load(open("$<", "rb"))["project"]["dependencies"], sep="\n")' \
		| sed 's/>=/==/' > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --requirement $(LOWEST)/bounds.txt --editable '.[dev]'
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generated: install
	$(BIN)/gep schema > schemas/case.schema.json
	$(BIN)/gep schema summary > schemas/summary.schema.json
	$(BIN)/python -m docs.generate

dist: install
	$(BIN)/python -m build

bench: install
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target .venv/hipo --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(BENCH)
