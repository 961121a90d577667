PYTHON ?= python3
BIN := .venv/bin
MTZBENCH := $(BIN)/mtzbench
INSTALLED := .venv/installed
STUDY := results/study
FIGURES := lp/tours-closed lp/routes-at-most-lp-highs-lazy-tradeoff mip/tours-mip-highs-lazy-profile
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

# Solves what results/study-run lacks, then copies the rows, the summary tables and a few figures to results/study.
study: $(INSTALLED)
	$(MTZBENCH) fetch atsp A B E P CMT gr17 gr24 bays29 burma14 ulysses16 ulysses22
	for part in lp gp length mip; do $(MTZBENCH) run -c study-$$part --jobs $(JOBS) > /dev/null || exit; done
	for objective in angle angle-distance; do \
		$(MTZBENCH) run -c study-turns --objective $$objective > /dev/null || exit; \
		$(MTZBENCH) run -c study-turns --objective $$objective --mode mip -f dfj > /dev/null || exit; \
	done
	for part in lp mip length turns; do \
		$(MTZBENCH) report $(STUDY)-run/$$part && mkdir -p $(STUDY)/$$part && (cd $(STUDY)-run/$$part && \
		cp results.csv run.json report/tables/*-summary.csv report/tables/*-times.csv ../../study/$$part) || exit; \
	done
	for figure in $(FIGURES); do cp $(STUDY)-run/$${figure%/*}/report/figures/$${figure#*/}.png $(STUDY) || exit; done

$(INSTALLED): pyproject.toml
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mtzbench needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
