PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint requirements/pins.txt \
	--excludes requirements/left_out.txt

.PHONY: run dev test quick lint lab book refresh benchmarks pins lowest

run: .venv/core.installed
	$(BIN)/cascade run

dev: .venv/dev.installed

# The tests start hundreds of processes, and each would compile the package if Python may not save its bytecode.
test: dev
	$(BIN)/python -m compileall -q cascade cascade_engine cascade_tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadscope

quick: dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest tests -m "not slow" --numprocesses auto --maxprocesses 4 --dist loadscope

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# From the root, so that the notebooks' links to the manual open.
lab: .venv/lab.installed
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter lab --ServerApp.root_dir=. --FileContentsManager.preferred_dir=notebooks \
		--LabApp.app_settings_dir=.jupyterlab

book: .venv/book.installed
	$(BIN)/cascade book

# The only target that rewrites committed outputs, figures and the errata page.
refresh: .venv/core.installed
	$(BIN)/python -m cascade_tools.book.refresh $(NOTEBOOKS)

# RELEASE is a checkout of an earlier release, in which `make` has been run.
benchmarks: dev
	$(INSTALL) openturns reliability
	$(BIN)/python benchmarks/system.py
	$(BIN)/python benchmarks/structures.py
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/batch.py --all
	$(BIN)/python benchmarks/classroom.py
	$(BIN)/python benchmarks/estimation.py
	$(BIN)/python benchmarks/simulated_tables.py
	$(BIN)/python benchmarks/distribution_free_coverage.py speed
	$(BIN)/python benchmarks/assess.py speed $(RELEASE)
	$(BIN)/python benchmarks/reading.py $(if $(RELEASE),$(RELEASE)/.venv/bin/python)
	$(if $(RELEASE),$(BIN)/python benchmarks/releases.py $(RELEASE))
	$(if $(RELEASE),$(BIN)/python benchmarks/formula_fit.py $(RELEASE))
	$(if $(RELEASE),$(BIN)/python benchmarks/commands.py $(RELEASE))

# Install the lowest version that pyproject.toml allows of each package that it names, and try them.
LOWEST := .venv/lowest
LOWEST_TESTS ?= tests/tools/running tests/release tests/tools/classroom
lowest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(LOWEST)/bin/python --resolution lowest-direct \
		--editable '.[book,classroom,cluster,test]'
	$(LOWEST)/bin/cascade run --out $(LOWEST)/results
	$(LOWEST)/bin/cascade assess data/example_measurements.csv --out $(LOWEST)/results
	$(LOWEST)/bin/pytest $(LOWEST_TESTS)

pins: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file requirements/pins.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cascade needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "$$(grep '^uv==' requirements/pins.txt)"

.venv/core.installed: pyproject.toml requirements/pins.txt | $(BIN)/uv
	$(INSTALL) --editable .
	@touch $@

.venv/%.installed: pyproject.toml requirements/pins.txt | $(BIN)/uv
	$(INSTALL) --editable '.[$*]'
	@touch $@
