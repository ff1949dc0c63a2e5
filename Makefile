PYTHON ?= python3
UV_VERSION := 0.13.15
UV := .tools/bin/uv
BIN := .venv/bin

.PHONY: install demo test quick properties lowest lint format bench

# Putting pip into a new environment is slow, so Python's own serves if it has one that can.
GET_UV := install --quiet --disable-pip-version-check uv==$(UV_VERSION)
$(UV):
	$(PYTHON) -m venv --without-pip .tools
	@$(PYTHON) -m pip --python .tools/bin/python $(GET_UV) 2>/dev/null \
		|| { $(PYTHON) -m venv .tools && .tools/bin/python -m pip $(GET_UV); }

FETCH := $(UV) sync --quiet --frozen --inexact --python .tools/bin/python
SYNC = $(FETCH) --compile-bytecode $(1) && $(BIN)/python -m compileall -q domain repository jobs migrations

install: $(UV)
	@$(call SYNC,--no-dev)

# It loads few of the libraries' modules, so compiling them all first would take longer than the demo does.
demo: $(UV)
	@$(FETCH) --no-dev
	$(BIN)/ullage demo

test: $(UV)
	@$(SYNC)
	$(BIN)/ullage compile
	$(BIN)/pytest -n 2 $(ARGS)

# The rules, the checker and both planners on hand-made days, with no database.
QUICK_TESTS := tests/domain --ignore tests/domain/under_way --ignore tests/domain/planners/machine \
	$(patsubst %,--ignore tests/domain/planners/%.py,prover/test_exact best/test_look_ahead best/test_waiting)
quick: $(UV)
	@$(SYNC)
	$(BIN)/ullage compile
	$(BIN)/pytest -n 2 $(QUICK_TESTS) -m "not hypothesis" $(ARGS)

# The properties on fresh seeds. SEED=... repeats a draw, and COUNT=... says how many seeds each gets.
SEED ?= $(shell date +%s)
properties: $(UV)
	@$(SYNC)
	$(BIN)/ullage compile
	seed=$(SEED); echo "SEED=$$seed"; PROPERTY_SEED=$$seed PROPERTY_COUNT=$(COUNT) \
		$(BIN)/pytest -n 2 -m "seeded or hypothesis" --hypothesis-seed $$seed $(ARGS)

# Each library at the lowest version that pyproject.toml allows. That includes compiling the search.
LOWEST := .tools/lowest
LOWEST_TESTS := tests/jobs/cli/test_recording.py tests/jobs/night/test_webhook.py tests/repository/importing/test_plain_workbooks.py
lowest: export NUMBA_CACHE_DIR := $(CURDIR)/$(LOWEST)/cache
lowest: $(UV)
	$(UV) venv --quiet --clear --python .tools/bin/python $(LOWEST)
	$(UV) pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable .
	$(UV) pip install --quiet --python $(LOWEST) pytest pytest-xdist hypothesis
	$(LOWEST)/bin/ullage compile
	$(LOWEST)/bin/pytest -n 2 $(LOWEST_TESTS)

lint: $(UV)
	@$(SYNC)
	$(UV) lock --check --quiet
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(UV)
	@$(SYNC)
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

bench: $(UV)
	@$(call SYNC,--group bench)
	$(BIN)/python -m tests.benchmarks $(ARGS)
