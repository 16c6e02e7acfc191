PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
TEST_EXTRAS := dev,chronos,emd,grib,joblib,neural,optuna,postgres,ray,submitit
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4
PEERS := .venv/peers/bin
CPU_TORCH := $(shell grep '^torch==' constraints.txt)+cpu
GPU_DRIVER := $(wildcard /dev/nvidiactl /dev/dxg)

.PHONY: setup demo live docs bench test test-slow test-real test-ray lint

# Only what forecasting needs. Each other target adds its own tools.
setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
# On Linux, torch's usual build brings several GB of CUDA. Without a GPU, look for the CPU build:
# first where pip is set to look, and then on PyTorch's own index.
ifeq ($(shell uname)$(GPU_DRIVER),Linux)
	$(INSTALL) --no-deps '$(CPU_TORCH)' 2>/dev/null \
		|| $(INSTALL) --no-deps --retries 1 --index-url https://download.pytorch.org/whl/cpu '$(CPU_TORCH)' \
		|| echo "No CPU build of torch was found, so the usual one is installed."
endif
	$(INSTALL) --constraint constraints.txt --editable .
	touch $@

.venv/test-tools: .venv/installed
	$(INSTALL) --constraint constraints.txt --editable '.[$(TEST_EXTRAS)]'
	touch $@

.venv/docs-tools: .venv/installed
	$(INSTALL) --constraint constraints.txt --editable '.[docs]'
	touch $@

demo: setup
	$(BIN)/windframe

live: setup
	$(BIN)/windframe live demo

# It fails on a broken link.
docs: .venv/docs-tools
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

test: .venv/test-tools
	$(PYTEST)

test-slow: .venv/test-tools
	$(PYTEST) -m 'slow and not real_data'

# Slow, and needs the public data sets.
test-real: .venv/test-tools
	$(BIN)/pytest -m real_data

# Ray contacts outside addresses, so this starts it in a network namespace that has only loopback.
test-ray: .venv/test-tools
	$(BIN)/pytest -m ray

lint: .venv/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers hold pandas back, so they get an environment of their own.
.venv/peers/installed: pyproject.toml constraints.txt | setup
	test -x $(PEERS)/python || $(BIN)/python -m venv .venv/peers
	grep -v '^pandas=' constraints.txt > .venv/peers/constraints.txt
	$(PEERS)/python -m pip install --quiet --constraint .venv/peers/constraints.txt --editable '.[bench]'
	touch $@

# About an hour, on an idle machine with the public data sets. BENCHMARKS=trees picks some.
BENCHMARKS ?= trees busy nets sbr arma scaling scaling_decisions commands launchers pools \
	reading report input_checks live trading_day two_price
bench: $(BENCHMARKS:%=bench-%)

bench-trees: .venv/peers/installed
	$(BIN)/python tests/benchmarks/trees.py --peer-python $(PEERS)/python

bench-sbr bench-arma: bench-%: .venv/peers/installed
	$(PEERS)/python tests/benchmarks/$*.py

bench-%: .venv/test-tools
	$(BIN)/python tests/benchmarks/$*.py
