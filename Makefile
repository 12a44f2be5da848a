PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

.PHONY: run test lint lock clean

run: $(VENV)/.runtime
	hookline serve $(ARGS)

test: lint tests/node_modules
	pytest -n 3 $(ARGS)

lint: $(VENV)/.dev
	ruff check .
	ruff format --check .
	mypy
	lint-imports --no-logo

# Names and versions only, for every platform.
lock: $(VENV)/.dev
	uv pip compile pyproject.toml --all-extras --group dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o requirements.lock $(ARGS)

clean:
	rm -rf $(VENV) tests/node_modules

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml requirements.lock | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --constraint requirements.lock --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.runtime
	$(BIN)/pip install --quiet --requirement requirements.lock
	touch $@

tests/node_modules: tests/package-lock.json | $(VENV)/.dev
	cd tests && npm ci --no-audit --no-fund --ignore-scripts
	touch $@
