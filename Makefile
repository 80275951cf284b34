# "make run" opens the dashboard and "make test" runs the tests. Each sets up what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CPP := $(shell find cpp -type f)
SOURCES := pyproject.toml CMakeLists.txt $(CPP)
.DEFAULT_GOAL := run
.PHONY: run install test lint sanitize wheel-check bench bench-quality bench-dashboard clean

run: install
	$(BIN)/pyplace dashboard $(ARGS)

install: $(VENV)/installed

test: $(VENV)/installed-test
	$(BIN)/pytest $(ARGS)

lint: $(VENV)/installed-test $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP)

sanitize: $(VENV)/installed-test $(VENV)/installed-lint
	PATH="$(abspath $(BIN)):$$PATH" bash .ci/check-core

wheel-check: $(VENV)/installed-lint
	PATH="$(abspath $(BIN)):$$PATH" bash .ci/check-wheel

bench: $(VENV)/installed-test
	$(BIN)/python benchmarks/speed.py $(ARGS)

bench-quality: install
	$(BIN)/python benchmarks/quality.py $(ARGS)

bench-dashboard: $(VENV)/installed-test
	PYTHONPATH=tests $(BIN)/python benchmarks/visitors.py $(ARGS)

clean:
	rm -rf $(VENV) build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "pyplace needs Python 3.11 or later. Install it, then run: make PYTHON=python3.11" >&2; exit 1; }
	@$(PYTHON) -m venv $(VENV) || { rm -rf $(BIN); \
	  echo "Python cannot make an environment. On Debian or Ubuntu: apt install python3-venv" >&2; exit 1; }

# The environment comes after the compiler's check, so that a missing compiler shows at once.
$(VENV)/installed: $(SOURCES)
	@command -v $(firstword $(CXX)) >/dev/null || command -v $(if $(filter default,$(origin CXX)),c++,"") >/dev/null || { \
	  echo "pyplace needs a C++ compiler, and found none. On Debian or Ubuntu: apt install g++" >&2; \
	  echo "On macOS: xcode-select --install. To name another one: make CXX=clang++" >&2; exit 1; }
	@$(MAKE) --no-print-directory -s $(BIN)/pip
	@$(BIN)/python -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' || { \
	  echo "pyplace needs Python's headers. On Debian or Ubuntu: apt install python3-dev" >&2; exit 1; }
	@echo "Installing pyplace into $(VENV). The first time takes a few minutes."
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@
