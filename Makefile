# Every target sets up what it needs in .venv. Only Python 3.11+ and make are required.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := -m pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: install demo test test-all test-slow test-lowest lint bench constraints

install: .venv/.installed

demo: .venv/.installed
	$(BIN)/curvework demo

test: .venv/.developing
	$(BIN)/python $(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/.developing
	$(BIN)/python $(PYTEST) -m slow $(ARGS)

test-all: test test-slow

# The test tools stay at their newest: only what users install is at its lower bound.
test-lowest: .venv/.developing
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --extra dask --extra postgres \
		--python .venv/lowest --output-file .venv/lowest/versions.txt pyproject.toml
	$(BIN)/uv pip install --quiet --python .venv/lowest --constraint .venv/lowest/versions.txt \
		--editable ".[dev]"
	.venv/lowest/bin/python $(PYTEST) $(ARGS)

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
