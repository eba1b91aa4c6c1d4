.PHONY: loss-report

loss-report: env ## Measure loss detection and the damage map on the corpus
	$(PYTHON) -m edgevq_export models loss-report $(CORPUS)/test-h264
