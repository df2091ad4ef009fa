# Every target sets up what it needs in .venv. Only Python 3.11+ and make are required.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := -m pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder

# uv installs in a tenth of pip's time, but does not read pip's settings: it is told of a mirror.
# If it cannot be had, or fails, pip does the work.
PIP := $(BIN)/python -m pip
WANTED = --quiet --constraint constraints.txt --editable ".[$(1)]"
INSTALL = { $(PIP) install --quiet --no-compile --constraint constraints.txt uv \
	&& settings=$$($(PIP) config list) && ! echo "$$settings" | grep -q '[.]no-index=' \
	&& mirror=$${PIP_INDEX_URL:-$$(echo "$$settings" | grep '[.]index-url=' | tail -1 | cut -d "'" -f 2)} \
	&& if [ -n "$$mirror" ]; then export UV_DEFAULT_INDEX="$$mirror"; fi \
	&& $(BIN)/uv pip install --system-certs --python $(BIN)/python $(WANTED); } 2>.venv/uv.log \
	|| { echo "uv did not work (.venv/uv.log), so pip installs. That takes a few minutes."; \
	$(PIP) install $(WANTED); }

# uv leaves it to Python to write the bytecode of what is used, which this variable would prevent.
NO_BYTECODE := $(PYTHONDONTWRITEBYTECODE)
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-all test-slow test-lowest lint docs bench constraints

install: .venv/.installed
	$(if $(NO_BYTECODE),-$(BIN)/python -W ignore -m compileall -qq -j 0 .venv/lib)
	$(BIN)/curvework prepare

demo: .venv/.installed
	$(BIN)/curvework demo

test: .venv/.developing
	$(BIN)/python $(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/.developing
	$(BIN)/python $(PYTEST) -m slow $(ARGS)

test-all: test test-slow

# The test tools stay at their newest: only what users install is at its lower bound.
test-lowest: .venv/.developing
	$(PIP) install --quiet uv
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

# Always afresh: Sphinx cannot see that the code behind a reference has changed.
docs: .venv/.developing
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees \
		--fresh-env . build/site
	@echo "The manual is in build/site/index.html"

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
	@echo "Installing Curvework into .venv"
	@$(call INSTALL,dask)
	@touch $@

.venv/.developing: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Curvework and its development tools into .venv"
	@$(call INSTALL,dev)
	@touch $@ .venv/.installed
