PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: run install test test-programs lint bench lock

run: $(INSTALLED) demo-site/.ready
	$(BIN)/legajo -C demo-site serve --port $(PORT)

install: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[dev]'
	touch $@

demo-site/.ready: | $(INSTALLED)
	test -f demo-site/legajo.toml || $(BIN)/legajo init demo-site \
		--base-url http://localhost:$(PORT)/ --title 'Expedientes de demostración'
	$(BIN)/legajo -C demo-site demo --files 600 --seed 1
	touch $@

test: $(INSTALLED)
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 8

test-programs: $(INSTALLED)
	$(BIN)/pytest --quiet -m programs

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(INSTALLED)
	$(BIN)/python benchmarks/importing.py
	$(BIN)/python benchmarks/browsing.py

# Needs uv.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock
