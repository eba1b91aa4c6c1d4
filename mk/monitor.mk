.PHONY: soak bench-monitor bench-fleet

bench-monitor: env ## Measure how many 720p UDP streams one core watches; part of `make bench`
	$(WITH_TESTS) -m bench.monitor_load

bench-fleet: env ## Measure the collector's records a second, and `history` on a week of logs
	$(WITH_TESTS) -m bench.collector_load
	$(WITH_TESTS) -m bench.history_speed $(BENCH_FLAGS)

soak: env ## Monitor live playlists with adverts, failovers and 5xx answers for ten minutes
	$(WITH_TESTS) -m monitor.soak
