# `make` keeps its own environment in .venv. To use an active conda environment: make CONDA=1
PYTHON ?= python3
OUT ?= build

# Only 1 counts: GitHub's runners export CONDA as the path of their own installation.
ifeq ($(CONDA),1)
RUN := python -m
READY :=
else
RUN := .venv/bin/python -m
READY := .venv/ready
endif

# Each file's tests stay together, so that they share its runs.
PYTEST := pytest -q -p no:nbval --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: all verify test lab figures refresh lint bench lowest newest lock help

all: $(READY)  ## run every notebook and write the reports to build/
	$(RUN) jkpaper reproduce --out "$(OUT)"

verify: $(READY)  ## check the papers' numbers and the saved notebooks against a fresh run
	$(RUN) tests.verify

test: verify  ## verify, then run every other test
	$(RUN) $(PYTEST)

lab: $(READY)  ## open the notebooks in JupyterLab
	$(RUN) jupyterlab --LabApp.default_url=/lab/tree/notebooks \
		--ServerApp.contents_manager_class=jkpaper.report.lab.Contents

figures: all  ## draw every figure again, as PNG and PDF
	@echo "The figures are in $(OUT)/figures"

# An edit that only an .ipynb holds stops this, whether made before the run or during it.
refresh: $(READY)  ## rewrite the committed .ipynb files and the README's figure
	@$(RUN) jkpaper.report.pairing
	$(RUN) jkpaper reproduce --out "$(OUT)"
	@$(RUN) jkpaper.report.pairing
	cp "$(OUT)"/notebooks/*.ipynb notebooks/
	cp "$(OUT)"/figures/04_jewls/error_rates.png docs/

lint: $(READY)  ## ruff on everything, mypy on the package
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

bench: $(READY)  ## time the estimators and the file reader beside other libraries
	$(RUN) tests.benchmarks.bench
	$(RUN) tests.benchmarks.reading

lowest: BOUND := ==
lowest:  ## run the audit and the tests on the lowest versions that pyproject.toml allows
newest: BOUND := >=
newest:  ## the same on the newest versions

# nbval is left out, since other versions may change a last digit. No report may show a warning.
lowest newest:
	$(PYTHON) -m venv --clear .venv/$@
	sed -n 's/.*"\([a-z][a-z0-9-]*\)>=\([0-9.]*\)".*/\1$(BOUND)\2/p' pyproject.toml > .venv/$@/wanted.txt
	.venv/$@/bin/pip install --quiet -r .venv/$@/wanted.txt
	.venv/$@/bin/pip install --quiet --no-deps --no-build-isolation --editable .
	.venv/$@/bin/jkpaper reproduce --out .venv/$@/build
	! grep -A 3 '"output_type": "stream"' .venv/$@/build/notebooks/*.ipynb
	.venv/$@/bin/python -m $(PYTEST) -m "not exact"

lock:  ## pin requirements.lock again from pyproject.toml (needs uv)
	uv pip compile -q pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate -o requirements.lock

help:  ## list these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "make %-8s %s\n", $$1, $$2 }' Makefile

.venv/ready: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "jkpaper needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Installing the pinned packages into .venv; the first time takes a few minutes"
	$(PYTHON) -m venv .venv
	$(RUN) pip install --quiet -r requirements.lock
	$(RUN) pip install --quiet --no-deps --no-build-isolation --editable .
	@touch $@
