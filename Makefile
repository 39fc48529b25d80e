PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DATA ?= ../shared/data

.PHONY: demo test test-long lint stub bench exposure log shop workers relevance reproduce pictures

demo: $(VENV)/.base
	mkdir -p out
	$(BIN)/fair-fusion fuse runs/*.run --groups qrels/groups.tsv -k 10 --qrels qrels/demo.qrels \
		-o out/fused.run --report out/report.html

test: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist worksteal

test-long: $(VENV)/.dev
	JOBS=20000 $(BIN)/pytest -n 2 --dist worksteal -m ""

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python .ci/write_stub.py --check

stub: $(VENV)/.dev
	$(BIN)/python .ci/write_stub.py

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks.speed "$(DATA)" $(ARGS)

exposure: $(VENV)/.dev
	$(BIN)/python -m benchmarks.exposure "$(DATA)"

log: $(VENV)/.dev
	$(BIN)/python -m benchmarks.log $(ARGS)

shop: $(VENV)/.dev
	$(BIN)/python -m benchmarks.shop "$(DATA)" $(ARGS)

workers: $(VENV)/.dev
	$(BIN)/python -m benchmarks.workers "$(DATA)" $(ARGS)

relevance: $(VENV)/.dev
	$(BIN)/python -m benchmarks.relevance "$(DATA)"

reproduce: $(VENV)/.dev
	$(BIN)/python -m benchmarks.reproduce "$(DATA)" out/paper

pictures: $(VENV)/.dev
	$(BIN)/python -m benchmarks.pictures

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# uv is far quicker, but does not know of a mirror that only pip was given.
$(VENV)/.dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[dev]" \
		|| $(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $(VENV)/.base $@
