.PHONY: paper-models

paper-models: env ## Refit the papers' models from data/papers.csv.gz, and update docs/papers.md
	$(PYTHON) -m edgevq_export models papers
	$(PYTHON) -m edgevq_export models papers-page
