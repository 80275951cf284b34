# "make run" opens the dashboard and "make test" runs the quick tests. Each sets up what it needs.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= $(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
BIN := $(VENV)/bin
CPP := $(shell find cpp -type f)
CORE_SOURCES := pyproject.toml CMakeLists.txt $(shell find cpp)
PACKAGED := $(shell find pyplace dashboard -type f ! -name '*.pyc')

# Empty MAKEFLAGS, since Ninja cannot share make's jobs and prints an error if offered them.
IN_VENV := MAKEFLAGS= PATH="$(abspath $(BIN)):$$PATH"
# Python compiles each module to bytecode when it is first imported, unless it is told not to.
PIP_INSTALL := $(BIN)/pip install --quiet $(if $(PYTHONDONTWRITEBYTECODE),,--no-compile)
# One process to a core, so each gets one thread. The tests of threading ask for their own.
ONE_THREAD := PYPLACE_THREADS=1 OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
IN_PARALLEL = --numprocesses=$(JOBS) --maxprocesses=8 --dist=worksteal
QUICK := -m "not slow and not browser"

.DEFAULT_GOAL := run
.PHONY: run install install-test install-lint test test-all test-lowest lint lint-js \
  sanitized-cores sanitize wheel wheel-check bench bench-quality bench-dashboard clean always

run: install
	$(BIN)/pyplace dashboard $(ARGS)

# The libraries are installed while the core compiles.
install install-test install-lint: install%: $(VENV)/has-build-tools
	@$(MAKE) --no-print-directory --silent --jobs=2 $(VENV)/has-core $(VENV)/has-libraries$*

test: install-test
	@echo "This leaves out the slow tests and the browser's. 'make test-all' takes the same ARGS."
	$(ONE_THREAD) $(BIN)/pytest $(IN_PARALLEL) $(QUICK) $(ARGS)

test-all: install-test
	$(ONE_THREAD) $(BIN)/pytest $(IN_PARALLEL) $(ARGS)

# The quick tests, on the wheel, with the oldest version of each library that pyproject.toml allows.
# PYTHONSAFEPATH keeps the source folder from hiding the wheel.
test-lowest: wheel
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct \
	  --requirements pyproject.toml --extra test
	$(BIN)/uv pip install --quiet --python build/lowest --no-deps dist/*.whl
	PYTHONSAFEPATH=1 $(ONE_THREAD) build/lowest/bin/pytest $(IN_PARALLEL) $(QUICK) $(ARGS)

lint: install-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(CPP)

lint-js: node_modules/.installed
	$(PYTHON) .ci/check_js.py

sanitized-cores: install-test
	$(IN_VENV) bash .ci/build-core address clang++ address,undefined,float-cast-overflow
	$(IN_VENV) bash .ci/build-core thread g++ thread

sanitize: sanitized-cores
	$(IN_VENV) $(ONE_THREAD) bash .ci/check-core $(IN_PARALLEL)

wheel: dist/.built

wheel-check: wheel
	$(IN_VENV) bash .ci/check-wheel

bench: install-test
	$(BIN)/python benchmarks/speed.py $(ARGS)

bench-quality: install
	$(BIN)/python benchmarks/quality.py $(ARGS)

bench-dashboard: install-test
	PYTHONPATH=tests $(BIN)/python benchmarks/visitors.py $(ARGS)

clean:
	rm -rf $(VENV) build dist node_modules

# Installs one list of requirements from pyproject.toml, and keeps that list as the target.
define install_listed
$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))$(1), sep="\n")' >$@.new
$(PIP_INSTALL) --requirement $@.new
mv $@.new $@
endef

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "pyplace needs Python 3.11 or later. Install it, then run: make PYTHON=python3.11" >&2; exit 1; }
	@$(PYTHON) -m venv $(VENV) || { rm -rf $(BIN); \
	  echo "Python cannot make an environment. On Debian or Ubuntu: apt install python3-venv" >&2; exit 1; }

# These stay in the environment. With a temporary copy of them, as pip would use, every build would
# start from nothing. The compiler's check comes first, so that a missing one shows at once.
$(VENV)/has-build-tools: pyproject.toml
	@command -v $(firstword $(CXX)) >/dev/null || command -v $(if $(filter default,$(origin CXX)),c++,"") >/dev/null || { \
	  echo "pyplace needs a C++ compiler, and found none. On Debian or Ubuntu: apt install g++" >&2; \
	  echo "On macOS: xcode-select --install. To name another one: make CXX=clang++" >&2; exit 1; }
	@$(MAKE) --no-print-directory --silent $(BIN)/pip
	@$(BIN)/python -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' || { \
	  echo "pyplace needs Python's headers. On Debian or Ubuntu: apt install python3-dev" >&2; exit 1; }
	@echo "Installing pyplace into $(VENV). The first time takes a minute or two."
	@$(call install_listed,["build-system"]["requires"])

# An editable install remembers where each module is, so it is renewed when this list changes.
$(VENV)/modules: always
	echo $(sort $(filter %.py,$(PACKAGED))) >$@.new
	cmp -s $@.new $@ || mv $@.new $@

# The first command adds CMake and Ninja if the machine lacks them.
$(VENV)/has-core: $(CORE_SOURCES) $(VENV)/modules
	echo "Building the core."
	missing=$$($(BIN)/python -c 'from scikit_build_core import build; print(*build.get_requires_for_build_editable())') \
	  && { [ -z "$$missing" ] || $(PIP_INSTALL) $$missing; }
	$(IN_VENV) $(PIP_INSTALL) --no-deps --no-build-isolation --editable .
	touch $@

$(VENV)/has-libraries: pyproject.toml
	$(call install_listed,["project"]["dependencies"])

$(VENV)/has-libraries-test: $(VENV)/has-libraries
	echo "Installing the tools for tests."
	$(call install_listed,["project"]["optional-dependencies"]["test"])

$(VENV)/has-libraries-lint: $(VENV)/has-libraries-test
	echo "Installing the checkers."
	$(call install_listed,["project"]["optional-dependencies"]["lint"])

node_modules/.installed: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	@touch $@

# The sdist, and the wheel from that.
dist/.built: $(CORE_SOURCES) $(PACKAGED) | install-lint
	rm -rf dist
	$(IN_VENV) CMAKE_ARGS=-DPYPLACE_WERROR=ON SKBUILD_BUILD_TOOL_ARGS=--quiet python -m build --installer uv
	@touch $@
