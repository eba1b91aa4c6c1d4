.PHONY: docs

docs: env ## Write docs/features.md from the table of features
	$(PYTHON) docs/generate_features.py
