# The estimate of what packet loss costs. docs/loss.md explains both steps.
.PHONY: loss-calibration loss-report

loss-calibration: env ## Refit the core's concealment and loss estimates on the corpus
	OMP_NUM_THREADS=1 $(PYTHON) -m tools.loss_calibration $(CORPUS)/main

loss-report: env ## Measure loss detection and the damage map on the corpus
	$(PYTHON) -m tools.loss_calibration.report $(CORPUS)/main
