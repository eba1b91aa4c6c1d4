# From source videos to the default models. docs/accuracy.md explains each step.
.PHONY: corpus drawn-scenes models networks feature-tables default-models accuracy-page
.PHONY: calibration loss-calibration

SHARED ?= ../shared
CORPUS ?= build/corpus

# Scenes that the sources lack (fine texture, talking heads), as SCENE=CATEGORY=FILE under video/.
MORE_SCENES := \
    ballroom=other=conformance/MVCRP_2.264 bus=street=conformance/cavlc_mot_frm0_full_B.264 \
    foreman=talking=conformance/CI1_FT_B.264 foreman=talking=conformance/Freh1_B.264 \
    garden=nature=conformance/FRExt_MMCO4_Sony_B.264 mobile=other=conformance/CVWP3_TOSHIBA_E.264 \
    paris=talking=conformance/HCMP1_HHI_A.264 park=nature=conformance/HCHP2_HHI_A.264 \
    pi_camera=surveillance=wild/raspberry_pi_cam.h264 sea=nature=wild/apple_540p.mp4 \
    talk_show=talking=wild/tsduck_576p.ts video_call=talking=wild/openh264_zhling_720p.264
scene_field = $(word $(2),$(subst =, ,$(1)))
scene_arguments = --scene $(call scene_field,$(1),1)=$(notdir $(1)) \
    --category $(call scene_field,$(1),2)=$(notdir $(1))

SOURCES = $(SHARED)/video/sources \
    $(foreach s,$(MORE_SCENES),$(SHARED)/video/$(call scene_field,$s,3)) --generated \
    $(foreach s,$(MORE_SCENES),$(call scene_arguments,$s)) \
    --categories $(SHARED)/video/sources/MANIFEST.tsv \
    --scene 'bbb=bbb_*' --scene 'station=station_*' --scene 'spreadsheet=spreadsheet_*' \
    --scene 'dashcam=*_drive.*' --scene 'dashcam=rain_windscreen.*' \
    --scene 'game_template=*_person_*'
# Ten drawn videos count as one scene, so that together they do not outweigh the real ones.
DRAWN_SOURCES = $(CORPUS)/drawn-sources --category 'drawn=*' \
    $(foreach n,$(shell seq -w 0 15),--scene 'drawn_$n=*_$n?.mkv')
LOSSES = --loss-patterns $(SHARED)/ratings/epfl-loss-patterns
TRAINING = --only training --short --sparse-labels
SMALL = --max-lines 288 --max-seconds 2
TEST_LADDERS = --only test --short --sparse-labels --plan ladder

# Each part is a corpus of its own, in $(CORPUS)/PART. docs/corpus.md describes them.
TRAINING_PARTS := h264 h264-small ladders hevc hevc-small drawn drawn-hevc
TEST_PARTS := test-release test-h264 test-hevc test-starved test-ladders-720 test-ladders-1080
PART_h264 = --rounds 2 --seed 3 $(TRAINING) $(LOSSES)
PART_h264-small = --rounds 5 --seed 10 $(TRAINING) $(LOSSES) $(SMALL)
PART_ladders = --rounds 2 --seed 4 $(TRAINING) --plan ladder
PART_hevc = --rounds 1 --seed 5 $(TRAINING) $(LOSSES) --codec hevc
PART_hevc-small = --rounds 2 --seed 11 $(TRAINING) $(LOSSES) --codec hevc $(SMALL)
PART_drawn = --rounds 2 --seed 12 $(TRAINING) $(LOSSES) --max-lines 360 --max-seconds 2
PART_drawn-hevc = --rounds 1 --seed 13 $(TRAINING) $(LOSSES) --codec hevc --max-lines 360 --max-seconds 2
PART_test-release = --rounds 7 --only test $(LOSSES) --plan version-1
PART_test-h264 = --rounds 1 --seed 6 --only test --short $(LOSSES)
PART_test-hevc = $(PART_test-h264) --codec hevc
PART_test-starved = --rounds 1 --seed 7 --only test --plan starved
PART_test-ladders-720 = --rounds 1 --seed 9 $(TEST_LADDERS) --display-lines 720
PART_test-ladders-1080 = --rounds 1 --seed 8 $(TEST_LADDERS) --display-lines 1080

CORPUS_TARGETS := $(addprefix corpus-,$(TRAINING_PARTS) $(TEST_PARTS))
.PHONY: $(CORPUS_TARGETS)

corpus: $(CORPUS_TARGETS) ## Encode and label the corpus (about 100 minutes of one core; resumable)

$(CORPUS_TARGETS): corpus-%: env
	$(PYTHON) -m edgevq_export corpus $(SOURCES) --output $(CORPUS)/$* $(PART_$*)

corpus-drawn corpus-drawn-hevc: SOURCES = $(DRAWN_SOURCES)
corpus-drawn corpus-drawn-hevc: drawn-scenes

MODELS = $(PYTHON) -m edgevq_export models

drawn-scenes: env
	$(MODELS) drawn-scenes $(CORPUS)/drawn-sources

# Each step reads the core as the step before left it, so each is a run of make that rebuilds it.
models: ## Rebuild the default models from the corpus, and measure them
	$(MAKE) networks
	$(MAKE) feature-tables
	$(MAKE) default-models
	$(MAKE) accuracy-page accuracy-limits

networks: env ## Fit the default networks; NETWORK_OPTIONS=--from-scratch forgets the shipped ones
	$(MODELS) networks $(addprefix $(CORPUS)/,$(TRAINING_PARTS)) $(NETWORK_OPTIONS)
	$(MODELS) embed

# The names that this step had in version 0.1.0.
calibration loss-calibration: networks

feature-tables: env ## Read the corpus with every probe, into data/
	$(MODELS) tables $(addprefix $(CORPUS)/,$(TRAINING_PARTS) $(TEST_PARTS))

default-models: env ## Refit the default models from data/, and build them into the core
	$(MODELS) defaults
	$(MODELS) embed

accuracy-page: env ## Measure the default models on the test scenes, into docs/accuracy.md
	$(MODELS) accuracy-page
