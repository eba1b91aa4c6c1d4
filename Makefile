# `make help` lists the targets; each part of the project adds its own in mk/.
# They run in .venv, which is made on first use. `make PYTHON=...` uses another interpreter.

VENV := .venv
PYTHON ?= $(VENV)/bin/python
export PYTHONPATH := $(CURDIR)/edge:$(CURDIR)/export:$(CURDIR)

EXTENSION := edge/edgevq/_native.abi3.so
CORE_FLAGS = $(shell cat csrc/flags.txt) -Icsrc -Icsrc/include
# "auto" would count a core and its sibling thread as one.
PYTEST = OMP_NUM_THREADS=1 $(PYTHON) -m pytest --numprocesses logical --dist loadfile $(PYTEST_FLAGS)
C_FILES = $(shell git ls-files '*.c' '*.h')

.DEFAULT_GOAL := help
.PHONY: help env test test-quick lint lint-python lint-c format clean

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' $(MAKEFILE_LIST) | \
	    awk -F'|' '{ printf "  %-15s %s\n", $$1, $$2 }'

env: $(EXTENSION) ## Make .venv and build the C core

$(VENV)/installed: pyproject.toml
	python3 -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --editable '.[dev]'
	touch $@

$(EXTENSION): $(if $(filter $(VENV)/%,$(PYTHON)),$(VENV)/installed) \
        $(shell find csrc edge/binding -type f ! -name '*.pyc')
	$(PYTHON) setup.py --quiet build_ext --inplace
	touch $@

test: env ## Run the tests; those that lack a tool or ../shared are skipped
	$(PYTEST)

# Many of these wait for a live stream, so each core takes two workers.
test-quick: env ## Run those that need no emulator, browser, training or second build
	$(PYTEST) -p support.quick -rfE --numprocesses $$(( 2 * $$(getconf _NPROCESSORS_ONLN) ))

lint: lint-python lint-c ## Check style and types

lint-python: env
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy

lint-c:
	clang-format --dry-run --Werror $(C_FILES)
	printf '%s\n' $(filter csrc/%.c edge/%.c,$(C_FILES)) | xargs -P 2 -I {} \
	    clang-tidy --quiet {} -- $(CORE_FLAGS) -Wall -Wextra \
	    -fno-caret-diagnostics -Xclang -analyzer-config -Xclang max-nodes=75000
	clang-tidy --quiet --header-filter=platforms/ platforms/gstreamer/*.c -- -Icsrc/include \
	    -DEDGEVQ_VERSION='"0"' $$(pkg-config --cflags gstreamer-1.0 | sed 's/-I/-isystem/g') \
	    -Wall -Wextra -fno-caret-diagnostics

format: env ## Format the Python and the C
	$(PYTHON) -m ruff check --fix-only --quiet .
	$(PYTHON) -m ruff format --quiet .
	clang-format -i $(C_FILES)

clean: ## Remove what was built, except .venv
	rm -rf build dist *.egg-info $(EXTENSION)

include $(wildcard mk/*.mk)
