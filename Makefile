PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

SECONDS ?= 60

.PHONY: demo test test-full test-floors lint docs records pictures figures

demo: $(VENV)/.installed
	$(BIN)/scatterdim demo

# Each of the two workers has one core.
test: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 -m 'not slow'

# The tests that `make test` leaves out.
test-full: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 -m slow

# The tests again, with the lowest version of each dependency that pyproject.toml allows.
test-floors: | $(BIN)/python
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/floors
	$(BIN)/uv pip install --quiet --python $(VENV)/floors --resolution lowest-direct --editable '.[dev]'
	$(VENV)/floors/bin/pytest -q -n 2

docs: $(VENV)/.installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . build/docs
	@echo "The manual begins at $(CURDIR)/build/docs/docs/index.html"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Hunt for SECONDS on each record, keep what is longer, and rewrite reports/.
records: $(VENV)/.installed
	$(BIN)/python -m search.record_hunts $(SECONDS) $$(date +%s)
	$(BIN)/scatterdim report

# Draw every record into build/pictures.
pictures: $(VENV)/.installed
	$(BIN)/python -m search.reporting.gallery .svg .tex .html

# Draw the manual's figures again, by the commands that its pages show.
figures: $(VENV)/.installed
	$(BIN)/python -m tests.manual

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@ $(VENV)/.installed
