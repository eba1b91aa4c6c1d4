.PHONY: demo dist check-install

# The demo makes a small environment of its own, unless there is a developer's to use.
DEMO := build/demo
HAS_ENVIRONMENT := $(wildcard $(VENV)/installed)$(filter-out $(VENV)/%,$(PYTHON))

demo: $(if $(HAS_ENVIRONMENT),env,$(DEMO)/installed) ## Encode a clip at three qualities, and print the estimates beside the true scores
	@$(if $(HAS_ENVIRONMENT),$(PYTHON),env -u PYTHONPATH $(DEMO)/bin/python) -m edgevq_export.demo

$(DEMO)/installed: pyproject.toml $(shell find csrc edge export -type f ! -name '*.pyc')
	python3 -m venv $(DEMO)
	env -u PYTHONPATH $(DEMO)/bin/python -m pip install --quiet --no-compile '.[demo]'
	touch $@

dist: env ## Build the source distribution and this machine's wheel, in dist/
	env -u PYTHONPATH $(PYTHON) -m build

check-install: env ## Install the wheel on the oldest and the newest Python, and use it on each
	$(PYTHON) -m pytest tests/install/installs.py
