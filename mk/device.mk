# The set-top simulator, the builds for devices, and fuzzing.

.PHONY: sim sim-fleet count cross box measure arm-python fuzz

# $(call option,--name,VARIABLE) passes a variable that was given on make's command line. The shell
# reads it from the environment, so its text is never taken for a command.
option = $(if $(filter command line,$(origin $(2))),$(1)="$$$(2)")

sim: env ## Play a scenario through a set-top box under qemu [BOARD SCENARIO PROBE CLIP SIZE MODEL BOOT]
	@$(PYTHON) -m firmware_sim sim $(call option,--board,BOARD) $(call option,--probe,PROBE) \
	    $(call option,--scenario,SCENARIO) $(call option,--clip,CLIP) $(call option,--size,SIZE) \
	    $(call option,--model,MODEL) $(call option,--boot,BOOT)

sim-fleet: env ## Run six boxes, a broker, the collector and Prometheus, and spoil one channel [BOARD]
	@$(PYTHON) -m firmware_sim sim-fleet $(call option,--board,BOARD)

count: env ## Count ARM instructions a frame under qemu [BOARD CLIP]
	@$(PYTHON) -m firmware_sim count $(call option,--board,BOARD) $(call option,--clip,CLIP)

# It needs only Python's standard library, and so no .venv.
cross: ## Build and check the core for Linux on ARM, Android and iOS [TARGET]
	@python3 -m firmware_sim cross $(call option,--target,TARGET)

arm-python: env ## Run the Python package and the decoder hook on AArch64, under qemu
	@$(PYTHON) -m firmware_sim arm-python

fuzz: env ## Fuzz each parser [TARGET SECONDS]
	@cd tests && $(if $(findstring /,$(PYTHON)),$(abspath $(PYTHON)),$(PYTHON)) -m fuzz \
	    $(call option,--target,TARGET) $(call option,--seconds,SECONDS)

# These two are for a real board, and need only a C compiler.
BOARD_CORE = $(shell find csrc -name '*.c')
BOARD_HEADERS = $(shell find csrc firmware_sim -name '*.h' -o -name '*.def')
BOARD_LINK = mkdir -p $(@D) && $(CC) -O2 $(CORE_FLAGS) $(CFLAGS) $(filter %.c,$^) -o $@

BOX_MQTT ?= $(shell pkg-config --exists libmosquitto 2>/dev/null && echo -DBOX_MQTT -pthread -lmosquitto)

box: build/box ## Build the set-top box for this machine, with MQTT if libmosquitto is there

measure: build/measure ## Time each probe on this machine: make measure CLIP=FILE.ts
	@build/measure "$${CLIP:?give a TS or Annex B file, as in make measure CLIP=film.ts}"

build/box: $(wildcard firmware_sim/box/*.c) $(BOARD_CORE) $(BOARD_HEADERS)
	@$(BOARD_LINK) $(BOX_MQTT)

build/measure: firmware_sim/measure/measure.c firmware_sim/box/arena.c $(BOARD_CORE) $(BOARD_HEADERS)
	@$(BOARD_LINK)
