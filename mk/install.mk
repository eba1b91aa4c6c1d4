.PHONY: dist check-install

dist: env ## Build the source distribution and this machine's wheel, in dist/
	env -u PYTHONPATH $(PYTHON) -m build

check-install: env ## Install the wheel, the sdist and the Git checkout afresh, and use each
	$(PYTHON) -m pytest tests/install/installs.py
