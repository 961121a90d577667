PYTHON ?= python3
BIN := .venv/bin
MTZBENCH := $(BIN)/mtzbench
INSTALLED := .venv/installed
RUNNABLE := .venv/runnable
PIP_INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --editable
STUDY := results/study
STUDY_PARTS := lp routes gp roberti-toth orders windows length turns mip set-a
STUDY_SETS := atsp A B E P CMT LOLIB sop AFG Dumas Potvin Solomon gr17 gr24 bays29 burma14 ulysses16 ulysses22
JOBS ?= 2
FUZZ_SECONDS ?= 120
SOLVE := $(MTZBENCH) run --jobs $(JOBS)

.PHONY: run test test-slow test-all lint regression baseline bench docs proofs fuzz study study-figures

# The tables of all the bounds go to the log, which is shown only if a job fails.
run: $(RUNNABLE)
	@echo "How strong are the MTZ variants on the bundled TSP and CVRP instances, beside a"
	@echo "flow model and the cut-set bound? The smaller the LP gap, the stronger."
	@echo
	@mkdir -p results
	@$(MTZBENCH) run -c first-look > results/first-look.log 2>&1 || { cat results/first-look.log; exit 1; }
	@$(MTZBENCH) report results/first-look --brief
	@echo "Next, read the constraints of a formulation, or compare others:"
	@echo "  $(MTZBENCH) families dl"
	@echo "  $(MTZBENCH) run tight-n15-s1 -f dl -f gg -f mcf --solver highs"

test: lint regression
	$(BIN)/pytest -q -n auto --dist worksteal

# The rest: the reference bounds that take longest, and the other cases of the seeded tests.
test-slow: $(INSTALLED)
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

test-all: test test-slow

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32

# From an empty folder, since a job's identity does not cover a change to the code that solves it.
regression baseline: $(INSTALLED)
	rm -rf results/regression
	$(SOLVE) -c regression > /dev/null
	$(SOLVE) -c regression euclidean-n12-s1 --objective angle > /dev/null
	$(SOLVE) -c regression euclidean-n12-s1 --objective angle-distance > /dev/null
	$(MTZBENCH) check results/regression --baseline results/baseline.csv $(if $(filter baseline,$@),--update)

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks

# Proves the shipped families, and records that in the package so that no run has to.
proofs: $(INSTALLED)
	$(BIN)/python -m mtzbench.validation.certificates

# The generated pages of the reference.
docs: $(INSTALLED)
	$(BIN)/python docs/generate.py

# Each parser in turn, for FUZZ_SECONDS. fuzz/__main__.py also caps the memory and the time for one input.
fuzz: $(INSTALLED)
	$(PIP_INSTALL) '.[fuzz]'
	for parser in instances solutions expressions; do $(BIN)/python -m fuzz $$parser --seconds $(FUZZ_SECONDS) || exit; done

# `make study` runs every part, and `make study-lp` one alone. A part starts from its published results, so it solves only
# the jobs that are new or have changed. It then copies its results and summary tables back to results/study.
study: $(addprefix study-,$(STUDY_PARTS)) study-figures

study-%: $(INSTALLED)
	$(MTZBENCH) fetch $(STUDY_SETS)
	mkdir -p $(STUDY)/$* $(STUDY)-run
	test -d $(STUDY)-run/$* || cp -R $(STUDY)/$* $(STUDY)-run
	$(or $(SOLVE_$*),$(SOLVE) -c study-$*)
	$(MTZBENCH) report $(STUDY)-run/$* > /dev/null
	cd $(STUDY)-run/$* && cp results.csv run.json \
		$$(find report/tables -name '*-summary.csv' -o -name '*-times.csv') ../../study/$*

study-figures: $(INSTALLED)
	$(MTZBENCH) report $(STUDY)/lp -f mtz -f dl -f dl+triples -f flow -f dfj -o $(STUDY)-run/overview > /dev/null
	cp $(STUDY)-run/overview/figures/overview.png $(STUDY)
	$(MTZBENCH) relate mtz dl gg flow sd gp ssb2 mcf dfj sst --nodes 7 --solver highs -o $(STUDY)-run/relations
	cp $(STUDY)-run/relations/diagram.png $(STUDY)/dominance.png

# The parts that take more than one command.
define SOLVE_windows
$(SOLVE) -c study-windows
$(SOLVE) -c study-windows Solomon --customers 50
endef
define SOLVE_orders
$(SOLVE) -c study-orders
$(MTZBENCH) generate tvp --nodes 12 --count 10 -o $(STUDY)-run/tvp
$(SOLVE) -c study-orders $(STUDY)-run/tvp
$(SOLVE) -c study-orders $(STUDY)-run/tvp --mode mip -f dl+dicycle
endef
define SOLVE_turns
for objective in angle angle-distance; do $(SOLVE) -c study-turns --objective $$objective || exit; done
for objective in angle angle-distance; do $(SOLVE) -c study-turns --objective $$objective --mode mip -f dfj || exit; done
endef
define SOLVE_mip
for part in mip mip-routes; do $(SOLVE) -c study-$$part && $(SOLVE) -c study-$$part --plain || exit; done
endef

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mtzbench needs Python 3.11 or later")'
	@$(PYTHON) -m venv .venv

# Only what running needs.
$(RUNNABLE): pyproject.toml | $(BIN)/pip
	@echo "Installing mtzbench into .venv ..."
	@$(PIP_INSTALL) .
	@touch $@

# With the tools for development, and the optional solver and cluster packages.
$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) '.[dev]'
	touch $@ $(RUNNABLE)
