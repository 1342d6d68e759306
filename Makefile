# Each target sets up what it needs. Only Python 3.11 or later, pip and make are assumed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

.PHONY: demo test test-current-r lint site vignettes bench system-packages

demo: $(VENV)/.library
	$(BIN)/pycapture closed pycapture/datasets/simulated_mice.csv

test: $(VENV)/.tools lint
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadfile

# The R half again, under conda-forge's R. It needs micromamba.
test-current-r: $(VENV)/.tools
	bash .ci/test-current-r

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	Rscript .ci/lint.R

# The manual, as build/site/index.html. It needs no R.
site: $(VENV)/.docs
	$(BIN)/python -m website

vignettes: $(VENV)/.tools
	$(BIN)/python vignettes/build.py

bench: $(VENV)/.tools
	$(BIN)/python -m benchmarks

system-packages:
	@bash .ci/install-system-packages

$(VENV)/.library: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.docs: $(VENV)/.library
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	@touch $@

# rpy2 is built against R, so R comes first.
$(VENV)/.tools: $(VENV)/.library | system-packages
	$(BIN)/python -m pip install --quiet --editable ".[r,cluster,dev,docs]"
	@touch $@
