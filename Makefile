PYTHON ?= python3
BIN := .venv/bin
MTZBENCH := $(BIN)/mtzbench
INSTALLED := .venv/installed
STUDY := results/study
JOBS ?= 1

.PHONY: run test lint regression baseline bench study

run: $(INSTALLED)
	$(MTZBENCH) run -o results/run
	$(MTZBENCH) report results/run

test: lint regression
	$(BIN)/pytest -q -n auto --dist worksteal

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# From an empty folder, since a job's identity does not cover a change to the code that solves it.
regression baseline: $(INSTALLED)
	rm -rf results/regression
	$(MTZBENCH) run -c regression > /dev/null
	$(MTZBENCH) run -c regression euclidean-n12-s1 --objective angle > /dev/null
	$(MTZBENCH) run -c regression euclidean-n12-s1 --objective angle-distance > /dev/null
	$(MTZBENCH) check results/regression --baseline results/baseline.csv $(if $(filter baseline,$@),--update)

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks

$(INSTALLED): pyproject.toml
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mtzbench needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
