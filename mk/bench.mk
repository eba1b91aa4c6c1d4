.PHONY: bench instructions instruction-record

WITH_TESTS = PYTHONPATH=$(PYTHONPATH):$(CURDIR)/tests $(PYTHON)

bench: env ## Time each probe against libavcodec; BENCH_FLAGS=--quick for one stream
	$(WITH_TESTS) -m bench $(BENCH_FLAGS)
	$(if $(filter --quick,$(BENCH_FLAGS)),,$(WITH_TESTS) -m bench.monitor_load)
	$(if $(filter --quick,$(BENCH_FLAGS)),,$(WITH_TESTS) -m bench.gstreamer_cost)

instructions: env ## Count ARM instructions a frame, and fail 5% above the recorded counts
	$(WITH_TESTS) -m bench.instruction_gate

instruction-record: env ## Record new counts, after a change of cost that is meant
	$(WITH_TESTS) -m bench.instruction_gate --record
