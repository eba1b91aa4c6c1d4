.PHONY: bench

bench: env ## Time each probe against libavcodec; BENCH_FLAGS=--quick for one stream
	PYTHONPATH=$(PYTHONPATH):$(CURDIR)/tests $(PYTHON) -m bench $(BENCH_FLAGS)
