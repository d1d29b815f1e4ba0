PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# gfortran is optional: without it the tests say what they skipped.
REFERENCE := $(if $(shell command -v gfortran),reference)

.PHONY: demo test quick lint docs pictures bench reference clean

demo: $(VENV)/installed
	@$(BIN)/legacy-port run data/meier-helm-curry-1973/linked-reservoirs.deck

# Otherwise each of the tests' processes would compile the same kernels.
test: $(VENV)/installed-dev $(REFERENCE)
	$(BIN)/legacy-port compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

quick:
	$(MAKE) test ARGS="-m 'not slow' $(ARGS)"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/installed-docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env docs build/docs
	@echo "The manual is at build/docs/index.html"

pictures: $(VENV)/installed-dev
	$(BIN)/python -m tests.pictures $(ARGS)

bench: $(VENV)/installed-dev $(REFERENCE)
	$(BIN)/python -m tests.benchmarks $(ARGS)

reference:
	$(MAKE) -C fortran_reference

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/installed: setup.cfg pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: set PYTHON")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q legacy_port
	@touch $@

$(VENV)/installed-dev $(VENV)/installed-docs: $(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
