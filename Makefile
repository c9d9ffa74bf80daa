PYTHON ?= python3
PORT ?= 8000
SITES := bench-sites
BIN := .venv/bin
INSTALLED := .venv/.installed
# Every write waits for the disk several times, so the tests' sites go in memory if there is room.
IN_MEMORY = $(shell df -Pk /dev/shm 2>/dev/null | awk 'NR > 1 && $$4 > 2000000 { print $$6 }')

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

# Where Python is told to keep no bytecode, each process that a test starts would compile it all.
test: $(INSTALLED)
	$(BIN)/python -m compileall -q app reconcile
	TMPDIR="$(or $(TMPDIR),$(IN_MEMORY),/tmp)" $(BIN)/pytest --quiet \
		--numprocesses auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder \
		--override-ini tmp_path_retention_policy=failed

test-programs: $(INSTALLED)
	$(BIN)/pytest --quiet -m programs

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(INSTALLED)
	rm -rf $(SITES)
	$(BIN)/python benchmarks/importing.py --files 20000 --runs 5 --flat
	$(BIN)/python benchmarks/importing.py --files 100000 --runs 3 --keep $(SITES)
	$(BIN)/python benchmarks/saving.py --edits 2000 --keep $(SITES)
	$(BIN)/python benchmarks/browsing.py --keep $(SITES)
	$(BIN)/python benchmarks/crowding.py --site $(SITES)/large
	$(BIN)/python benchmarks/querying.py --site $(SITES)/large
	$(BIN)/python benchmarks/growing.py --files 500000
	$(BIN)/python benchmarks/curating.py --files 8000
	$(BIN)/python benchmarks/trees.py
	$(BIN)/python benchmarks/crashing.py --rounds 200

# Needs uv.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock
