# `make demo` and `make test` do all their own set-up, with uv if it is installed, else pip.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

ifneq ($(shell command -v uv 2>/dev/null),)
CREATE := uv venv --quiet --allow-existing --python $(PYTHON) $(VENV)
INSTALL := uv pip install --quiet --compile-bytecode --python $(BIN)/python
else
CREATE := $(PYTHON) -m venv $(VENV)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
endif

# A real S3 server for the tests. Without micromamba they take one from the PATH, or skip.
ifneq ($(shell command -v micromamba 2>/dev/null),)
SEAWEEDFS := $(VENV)/seaweedfs/bin/weed
endif

.PHONY: demo test test-all lint constraints

demo: $(VENV)/.product
	$(BIN)/cloudwater demo

# One more process than CI has cores, since many tests wait for a server.
test: CHOSEN := -m "not slow"
test test-all: $(VENV)/.dev $(SEAWEEDFS)
	$(BIN)/python -m tests.compile_first
	$(BIN)/python -m pytest -n 3 --dist loadfile --no-loadscope-reorder $(CHOSEN)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs uv. Keeps the pins that still fit; delete the file first to take the newest.
constraints:
	uv pip compile --quiet --all-extras --universal --python-version 3.11 --no-header \
		--no-annotate pyproject.toml --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"cloudwater needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(CREATE)

$(VENV)/seaweedfs/bin/weed: | $(BIN)/python
	micromamba create --quiet --yes --prefix $(abspath $(VENV))/seaweedfs \
		--override-channels --channel conda-forge seaweedfs=4.18

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing cloudwater in $(VENV); the first time takes a few minutes."
	$(INSTALL) --constraint constraints.txt --editable '.[satellite]'
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing cloudwater and its test tools in $(VENV); the first time takes a few minutes."
	$(INSTALL) --constraint constraints.txt --editable '.[satellite,dev]'
	@touch $@ $(VENV)/.product
