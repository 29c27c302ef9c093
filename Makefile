# Each target installs what it needs into a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: reproduce test test-quick test-python-3.13 test-mpmath-1.4 test-deep
.PHONY: lint check-wheel check-lowest experiments bench

# What leans on Python's version: source and frames, pickles, forks, the text of numbers, the
# command's parser, and one run of every route.
QUICK_TESTS := tests/analysis/test_fingerprint.py tests/analysis/test_sweep.py \
	tests/testing/test_counterexamples.py tests/api/test_pickles.py tests/released tests/runtime \
	tests/fields/test_numbers.py tests/symbolic/test_scalars.py tests/cli tests/presentation \
	tests/project/test_smoke.py

# What leans on mpmath's version: the files that name it, its fields or SymPy, the stored results,
# and one run of every route. The contract suite needs only its fields of multiple precision.
MPMATH_TESTS = $(sort $(shell grep -rlE --include='test_*.py' 'mpmath|mpc?:|mpfr:|sympy' tests) \
	$(wildcard tests/released/test_*.py) tests/runtime/test_surroundings.py tests/project/test_smoke.py) \
	-k 'not test_contract or mp:80 or mpc:80 or mpfr:80'

reproduce: $(VENV)/.package
	$(BIN)/python -m papers_repro

test: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(TESTS)

test-quick:
	$(MAKE) test TESTS="$(QUICK_TESTS)"

test-python-3.13:
	@python=$$(bash .ci/find-python 3.13); \
	if [ -z "$$python" ]; then echo "Skipped: Python 3.13 is not installed."; \
	else $(MAKE) test-quick PYTHON="$$python" VENV=$(VENV)-3.13; fi

# SymPy and Sage hold mpmath at 1.3, so 1.4 goes in a folder of its own, ahead on the path.
test-mpmath-1.4: $(VENV)/.test
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target $(VENV)/mpmath-1.4 mpmath==1.4.1
	PYTHONPATH=$(abspath $(VENV))/mpmath-1.4 $(MAKE) test TESTS="$(MPMATH_TESTS)"

test-deep: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal -m hypothesis \
		--hypothesis-profile deep --count-examples

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-wheel: $(VENV)/.lint
	bash .ci/check-wheel $(abspath $(BIN))/python

check-lowest: $(VENV)/.package
	bash .ci/check-lowest $(abspath $(BIN))/python

experiments: $(VENV)/.extras
	$(BIN)/python -m experiments

bench: $(VENV)/.package
	-$(PIP) --group peers
	$(BIN)/python -m experiments.bench $(CASES)

$(VENV)/.package: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade pip
	$(PIP) --editable .
	touch $@

$(VENV)/.extras: $(VENV)/.package
	$(PIP) --editable '.[plot,cluster,testing,excel,symbolic]'
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.extras
	$(PIP) --group $*
	touch $@
