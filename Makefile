# Every target sets up what it needs in .venv. Only Python 3.11+ and make are required.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: install demo test test-all test-slow lint bench constraints

install: .venv/.installed

demo: .venv/.installed
	$(BIN)/curvework demo

test: .venv/.developing
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/.developing
	$(PYTEST) -m slow $(ARGS)

test-all: test test-slow

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.developing
	$(BIN)/python -m benchmarks $(ARGS)

# Pin the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Curvework needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Curvework into .venv (a few minutes, once)"
	$(INSTALL) ".[dask]"
	@touch $@

.venv/.developing: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Curvework and its development tools into .venv (a few minutes, once)"
	$(INSTALL) ".[dev]"
	@touch $@ .venv/.installed
