# The first Python on the PATH that is new enough. Override with `make demo PYTHON=...`.
PYTHON ?= $(shell for python in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint docs maps

demo: .venv/installed
	$(BIN)/georepair demo

test: .venv/installed-for-development
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: .venv/installed-for-development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python -m docs.build
	$(BIN)/python -m docs.messages

maps: .venv/installed-for-development
	$(BIN)/python -m maps.build

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "georepair needs Python 3.11 or newer." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing georepair into .venv; this takes a minute, once."
	$(INSTALL) --editable .
	@touch $@

.venv/installed-for-development: pyproject.toml | $(BIN)/pip
	@echo "Installing georepair and its test tools into .venv; this takes a minute, once."
	$(INSTALL) --editable '.[test,lint]'
	@touch $@ .venv/installed
