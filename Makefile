PYTHON ?= python3
BIN := .venv/bin
PARTS := warehouse ingest models transforms analytics
PIP_INSTALL := $(BIN)/pip install --quiet --no-compile --config-settings editable_mode=strict

# Python compiles what it imports, once. Told not to keep that, it would take seconds longer at every start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs bench FORCE

demo: .venv/run.stamp
	$(BIN)/abanbar demo demo

test: .venv/dev.stamp
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(addprefix -p abanbar.,$(PARTS))
	$(BIN)/sqlfluff lint --processes 2 models
	@# sqlfluff's DuckDB dialect knows neither $$name parameters nor `comment on macro`. The tests run all this SQL.
	$(BIN)/sqlfluff lint --templater placeholder --ignore templating,lexing,parsing analytics
	$(BIN)/lint-imports

docs: .venv/dev.stamp
	$(BIN)/python docs/generate.py

bench: .venv/bench.stamp
	$(BIN)/python benchmarks/run.py $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "abanbar needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

# A strict editable install links each file, so it is made again whenever the list of files changes.
.venv/files: FORCE | $(BIN)/pip
	@find $(PARTS) -type f -not -path '*/__pycache__/*' | sort > $@.new
	@if cmp -s $@.new $@ && [ -d build ]; then rm $@.new; else mv $@.new $@; fi

.venv/run.stamp: pyproject.toml .venv/files
	$(PIP_INSTALL) -e .
	@touch $@

.venv/%.stamp: pyproject.toml .venv/files
	$(PIP_INSTALL) -e '.[$*]'
	@touch $@ .venv/run.stamp
