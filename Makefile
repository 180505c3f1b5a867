PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

SECONDS ?= 60

.PHONY: demo test lint records

demo: $(VENV)/.installed
	$(BIN)/scatterdim demo

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Hunt for SECONDS on each record, keep what is longer, and rewrite reports/.
records: $(VENV)/.installed
	$(BIN)/python -m search.records $(SECONDS) $$(date +%s)
	$(BIN)/scatterdim report

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed
