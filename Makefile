# Needs Python 3.11 or later, and make. All else goes into .venv.

PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
UV_VERSION := 0.13.15
BIN := .venv/bin
LOCK := requirements.lock
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraints $(LOCK)

.PHONY: help install serve test test-quick lint test-faults benchmark load \
	reproduce scoreboard chooser steering steering-networks lock snapshots

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{printf "%-18s %s\n", $$1, $$2}'

install: .venv/.runtime ## Install the service and compile its kernels

serve: install ## Run the service; flags go in ARGS="--port 9000"
	@exec $(BIN)/mbne serve $(ARGS)

test: .venv/.dev ## Run the tests; pytest's flags go in ARGS
	$(BIN)/pytest $(ARGS)

test-quick: .venv/.dev ## Run the library's and the store's quicker tests, and one job over HTTP
	$(BIN)/pytest -m 'not slow' tests/mbne_core tests/worker tests/benchmarks \
		tests/compatibility/test_interface.py tests/end_to_end/test_main_job.py $(ARGS)

lint: .venv/.dev ## Check style, types and the direction of imports
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

test-faults: .venv/.dev ## Kill each part, fail over, restore a backup and cut off S3
	$(BIN)/pytest -s --long tests/end_to_end/test_faults.py tests/end_to_end/test_blob_store.py \
		tests/worker/store/test_bucket.py $(ARGS)

benchmark: .venv/.benchmarks ## Time the service beside other tools
	$(BIN)/python -m benchmarks.speed $(ARGS)

load: .venv/.runtime ## Measure the service under load
	$(BIN)/python -m benchmarks.load $(ARGS)

reproduce: .venv/.benchmarks ## Reproduce the paper's tables
	$(BIN)/python -m benchmarks.paper $(ARGS)

scoreboard: .venv/.benchmarks ## Score the method on every labelled set
	$(BIN)/python -m benchmarks.quality.scoreboard $(ARGS)
	$(BIN)/python -m benchmarks.quality.extremes

chooser: .venv/.benchmarks ## Fit the model by which `auto` chooses among its candidates
	$(BIN)/python -m benchmarks.quality.fit $(ARGS)

steering: .venv/.benchmarks ## Score examples and questions on the labelled sets
	$(BIN)/python -m benchmarks.steering.scores $(ARGS)

steering-networks: .venv/.benchmarks ## Fit the networks that weigh examples; after make chooser
	$(BIN)/python -m benchmarks.steering.fit $(ARGS)

lock: $(BIN)/uv ## Bring the lock file in line with pyproject.toml; ARGS=--upgrade for new versions
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 \
		--generate-hashes --no-annotate --custom-compile-command "make lock" -o $(LOCK) $(ARGS)

snapshots: .venv/.dev ## Record today's interface and stored format for the compatibility tests
	$(BIN)/python -m tests.compatibility.record $(ARGS)
	$(BIN)/python -m tests.compatibility.record_models

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv==$(UV_VERSION)

.venv/.runtime: pyproject.toml $(LOCK) | $(BIN)/uv
	@echo "Installing into .venv and compiling the kernels; this is done once."
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q mbne_core worker service clients/python
	$(BIN)/python -m worker.kernels
	@touch $@

.venv/.dev .venv/.benchmarks: .venv/.%: .venv/.runtime
	$(INSTALL) --editable '.[$*]'
	@touch $@
