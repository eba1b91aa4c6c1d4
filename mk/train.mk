.PHONY: accuracy accuracy-limits

accuracy: env ## Score a seeded set with every probe and runtime, against the recorded limits
	$(PYTHON) tests/accuracy/accuracy_gate.py

accuracy-limits: env ## Record new limits, after a change of accuracy that is meant
	$(PYTHON) tests/accuracy/accuracy_gate.py --record
