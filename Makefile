# Every target sets up .venv first if it has to. docs/developing.md describes them.

VENV ?= .venv
BIN = $(VENV)/bin
# LIGHT marks an environment with what the notebooks need, and READY one with every extra too.
LIGHT = $(VENV)/.installed-light
READY = $(VENV)/.installed
# The first of these that the pins suit. If there is none, set_up.py says which to install.
PYTHON ?= $(shell for p in python3 python3.15 python3.14 python3.13 python3.12 python3.11 python; do \
	if $$p tools/scripts/python_version.py 2>/dev/null; then echo $$p; exit; fi; done; echo python3)

# A notebook's cells share a kernel, so each file stays on one worker.
JOBS ?= auto
PYTEST = -m pytest -n $(JOBS) --maxprocesses 8 --dist loadfile --nbval-current-env

.PHONY: help install figures notebooks lab site handouts benchmark lint test test-oldest \
	test-newest test-install test-parameters test-slow test-book test-conda pins

help:
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "make %-13s %s\n", $$1, $$2}'

$(LIGHT): requirements.txt pyproject.toml
	$(PYTHON) tools/scripts/set_up.py $(VENV)
	touch $@

$(READY): $(LIGHT)
	$(BIN)/python tools/scripts/set_up.py $(VENV) --all
	touch $@

# The light set-up compiles no module, so Python must be free to keep those that it uses.
figures lab: export PYTHONDONTWRITEBYTECODE =
# The tests start many interpreters and kernels, and each would compile umtslib again.
test test-slow test-book: export PYTHONDONTWRITEBYTECODE =

install: $(READY) ## set up .venv with every extra, from the pinned versions

figures: $(LIGHT) ## redraw figures/ and the outputs of notebooks 05 to 07
	$(BIN)/python tools/scripts/refresh.py --figures figures

notebooks: $(READY) ## refresh the outputs of every notebook, or of NOTEBOOKS="01 02"
	$(BIN)/python tools/scripts/refresh.py $(NOTEBOOKS)

lab: $(LIGHT) ## open the notebooks in JupyterLab
	$(BIN)/python -m umtslib lab notebooks $(addprefix --jupyter=,$(JUPYTER))

# Sphinx wants every page under one folder, with the first page at its top.
PAGES = tools/book/_build/pages
site: $(READY) ## build the book in site/, with sliders that move; GRID=coarse is quicker
	rm -rf site jupyter_execute $(PAGES)
	mkdir -p $(PAGES)/book
	cp -R tools/book/index.md README.md CHANGELOG.md docs notebooks data figures $(PAGES)
	cp tools/book/equations.md tools/book/reference.rst umtslib/paper/equations.py $(PAGES)/book
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --jobs auto --conf-dir tools/book \
		--doctree-dir tools/book/_build $(if $(GRID),--define slider_grid=$(GRID)) $(PAGES) site

handouts: site ## print every chapter to handouts/, without answers; PAPER=Letter instead of A4
	$(BIN)/python tools/scripts/handouts.py site handouts $(if $(PAPER),--paper $(PAPER))

benchmark: $(READY) ## measure speed and accuracy
	$(BIN)/python tools/benchmarks/run.py

lint: $(READY) ## run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test: lint ## lint, then run the tests and compare every notebook with its stored outputs
	$(BIN)/python $(PYTEST) --nbval

# Other versions print arrays and tables differently, so here a notebook only has to run.
test-oldest: RESOLUTION = lowest-direct
test-newest: RESOLUTION = highest
test-oldest: ## run the tests on the lowest versions that pyproject.toml allows
test-newest: ## run the tests on the highest versions that pyproject.toml allows
test-oldest test-newest: test-%: $(READY)
	rm -rf .venv-$*
	$(BIN)/uv venv --quiet --python $(BIN)/python .venv-$*
	$(BIN)/uv pip install --python .venv-$* --resolution $(RESOLUTION) --upgrade \
		--requirement pyproject.toml --all-extras
	$(BIN)/uv pip install --quiet --python .venv-$* --no-deps --editable .
	.venv-$*/bin/python $(PYTEST) --nbval-lax
	.venv-$*/bin/python $(PYTEST) --dist load -m slow tests/notebooks/test_exercised.py

test-slow: $(READY) ## run the tests that `make test` leaves out
	$(BIN)/python $(PYTEST) --dist load -m slow tests

test-book: $(READY) ## build the book on a coarse grid, and read it in Chromium
	$(BIN)/python -m pytest -m book tests/browser

CONDA ?= $(shell command -v micromamba || command -v mamba || command -v conda)
test-conda: ## build environment.yml in .venv-conda, and run the notebooks there through nbval
	@test -n "$(CONDA)" || { echo "This needs micromamba, mamba or conda on the PATH." >&2; exit 1; }
	rm -rf .venv-conda
	$(CONDA) env create --quiet --yes --prefix $(CURDIR)/.venv-conda --file environment.yml
	$(CONDA) run --prefix $(CURDIR)/.venv-conda python $(PYTEST) --nbval-lax \
		$(or $(NOTEBOOKS:%=notebooks/%_*.ipynb),notebooks)

test-parameters: $(READY) ## run every notebook at ten settings of alpha and the load
	UMTSLIB_WIDE=1 $(BIN)/python $(PYTEST) --dist load -m slow tests/notebooks/test_other_parameters.py

test-install: $(READY) ## install from a wheel and from git outside the checkout, and use both
	$(BIN)/python tools/scripts/check_installs.py

pins: $(READY) ## bring requirements.txt in line with pyproject.toml; UPGRADE=1 takes the newest
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make pins" $(if $(UPGRADE),--upgrade) \
		--output-file requirements.txt
