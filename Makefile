# `make` keeps its own environment in .venv. To use an active conda environment: make CONDA=1
PYTHON ?= python3
OUT ?= build

# Only 1 counts: GitHub's runners export CONDA as the path of their own installation.
ifeq ($(CONDA),1)
RUN := python -m
READY :=
else
RUN := .venv/bin/python -m
READY := installed-here
endif

# Every target runs this folder's code, whichever folder the environment was installed from.
export PYTHONPATH := $(CURDIR)
# These could leave a check out, and -i would report a failed one as a success.
unexport PYTEST_ADDOPTS PYTEST_PLUGINS PYTHONOPTIMIZE JKPAPER_STRICT JKPAPER_OUT JKPAPER_CLAIMS
ifneq ($(findstring i,$(firstword -$(MAKEFLAGS))),)
$(error make -i would hide a failed check; is it in MAKEFLAGS?)
endif

INSTALL := $(RUN) pip install --quiet --no-deps --no-build-isolation --editable .
# Each file's tests stay together, so that they share its runs.
PYTEST := pytest -q -p no:nbval --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: all verify test lab figures refresh lint bench lowest newest lock help installed-here
.NOTPARALLEL:

all: $(READY)  ## run every notebook and write the reports to build/
	$(RUN) jkpaper reproduce --out "$(OUT)"

verify: $(READY)  ## check the papers' numbers, the saved notebooks and their figures against a fresh run
	$(RUN) tests.verify "$(OUT)"

test: verify  ## verify, then run every other test
	$(RUN) $(PYTEST)

lab: $(READY)  ## open the notebooks in JupyterLab
	$(RUN) jupyterlab --LabApp.default_url=/lab/tree/notebooks \
		--ServerApp.contents_manager_class=jkpaper.report.lab.Contents

figures: all  ## draw every figure again, as PNG, PDF and SVG
	@echo "The figures are in $(OUT)/figures"

# An edit that only an .ipynb holds stops this, whether made before the run or during it.
refresh: $(READY)  ## rewrite the committed .ipynb files and the README's figure
	@$(RUN) jkpaper.report.pairing
	$(RUN) jkpaper reproduce --out "$(OUT)"
	@$(RUN) jkpaper.report.pairing
	$(RUN) tests.verify.refresh "$(OUT)"

lint: $(READY)  ## ruff on everything, mypy on the package
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

bench: $(READY)  ## time the estimators and the file reader beside other libraries, and weigh each solver
	$(RUN) tests.benchmarks.bench
	$(RUN) tests.benchmarks.reading
	$(RUN) tests.benchmarks.solvers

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
	! grep -A 3 '"name": "stderr"' .venv/$@/build/notebooks/*.ipynb
	.venv/$@/bin/python -m $(PYTEST) -m "not exact"

lock:  ## pin requirements.lock again from pyproject.toml (needs uv)
	uv pip compile -q pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate -o requirements.lock

help:  ## list these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "make %-8s %s\n", $$1, $$2 }' Makefile

# A .venv that was copied or moved with the project still names the old folder.
installed-here: .venv/ready
	@.venv/bin/python -c '' || { echo "The Python of .venv is gone: delete .venv, and run make again"; exit 1; }
	@grep -qsxF "$$PYTHONPATH" .venv/lib/*/site-packages/*jkpaper*.pth || $(INSTALL)

.venv/ready: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "jkpaper needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Installing the pinned packages into .venv; the first time takes a few minutes"
	$(PYTHON) -m venv .venv
	$(RUN) pip install --quiet -r requirements.lock
	$(INSTALL)
	@touch $@
