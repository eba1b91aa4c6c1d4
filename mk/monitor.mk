.PHONY: soak bench-monitor

bench-monitor: env ## Measure how many 720p UDP streams one core watches; part of `make bench`
	$(WITH_TESTS) -m bench.monitor_load

soak: env ## Monitor live playlists with adverts, failovers and 5xx answers for ten minutes
	$(WITH_TESTS) -m monitor.soak
