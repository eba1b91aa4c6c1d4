.PHONY: paper-models

paper-models: env ## Refit the papers' models from the feature table, and update docs/papers.md
	$(PYTHON) -m edgevq_export.papers fit
	$(PYTHON) -m edgevq_export.papers report
