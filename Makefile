PYTHON ?= python3
BIN := .venv/bin
# Where pip has a CPU build of this release it is small; see the README for other builds.
TORCH ?= torch==2.13.0
# Three are for the tests that mostly wait; see tests/schedule.py.
WORKERS ?= 4

# pip compiles nothing here, which saves a minute, so Python must keep the bytecode of what it uses.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: train test test-windows lint

train: .venv/.installed
	$(BIN)/python -m avgym.train $(ARGS)

test: .venv/.installed-dev
	$(BIN)/python -m tests.kernels
	$(BIN)/python -m pytest -n $(WORKERS) --dist loadgroup --no-loadscope-reorder -m 'not alone' $(ARGS)
	$(if $(ARGS),,$(BIN)/python -m pytest -m alone tests/test_torcs.py)

# Not part of CI: the first run downloads about 1 GB. tests/wine/__main__.py lists what it needs.
test-windows: .venv/.installed-dev
	$(BIN)/python -m tests.wine $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tests.world_names

.venv/.installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile $(TORCH) -e .
	touch $@

.venv/.installed-dev: .venv/.installed
	$(BIN)/pip install --quiet --no-compile $(TORCH) -e '.[dev]'
	touch $@
