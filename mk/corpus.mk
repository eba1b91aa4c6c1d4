# From source videos to the default models. docs/accuracy.md explains each step.
.PHONY: corpus made-scenes models networks feature-tables default-models accuracy-page
.PHONY: calibration loss-calibration

SHARED ?= ../shared
CORPUS ?= build/corpus
PICTURES ?= /usr/share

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

FOLDERS = sources short-sources
CATEGORIES = $(foreach f,$(FOLDERS),--categories $(SHARED)/video/$f/MANIFEST.tsv)
SOURCES = $(addprefix $(SHARED)/video/,$(FOLDERS)) \
    $(foreach s,$(MORE_SCENES),$(SHARED)/video/$(call scene_field,$s,3)) --generated \
    $(foreach s,$(MORE_SCENES),$(call scene_arguments,$s)) \
    $(CATEGORIES) \
    --scene 'bbb=bbb_*' --scene 'station=station_*' --scene 'spreadsheet=spreadsheet_*' \
    --scene 'dashcam=*_drive.*' --scene 'dashcam=rain_windscreen.*' \
    --scene 'game_template=*_person_*' --scene 'station=shuttle_docking.*' \
    --scene 'toy_monster=glass_lotus.*' --scene 'level_editor=desert_scene_editor.*'
# Ten made videos count as one scene, so that together they do not outweigh the real ones.
tens = $(foreach n,$(shell seq -f %02g 0 $(2)),--scene '$(1)_$n=$(1)_*$n?.mkv')
MADE_SCENES = $(call tens,picture,27) $(call tens,screen,05) \
    $(call tens,drawn,05) --category 'made=*'
LOSSES = --loss-patterns $(SHARED)/ratings/epfl-loss-patterns
TRAINING = --only training --sparse-labels
TEST = --only test --sparse-labels
BRIEF = --plan brief $(LOSSES)

# Each part is a corpus of its own, in $(CORPUS)/PART. docs/corpus.md describes them.
# A codec has three parts, whose seeds give it the same originals as the others.
CODECS := h264 hevc
ROUNDS_h264 := 2
MADE_h264 := *.mkv
define codec_parts
PART_$(1) = --rounds $(or $(ROUNDS_$(1)),1) --seed 20 $(TRAINING) $(BRIEF) --codec $(1)
PART_made-$(1) = --rounds 1 --seed 21 $(TRAINING) $(BRIEF) --codec $(1)
PART_test-$(1) = --rounds $(or $(ROUNDS_$(1)),1) --seed 22 $(TEST) $(BRIEF) --codec $(1)
corpus-made-$(1): SOURCES = $(CORPUS)/made-sources/$(or $(MADE_$(1)),*[0356].mkv) $(MADE_SCENES)
corpus-made-$(1): made-scenes
endef
$(foreach codec,$(CODECS),$(eval $(call codec_parts,$(codec))))
TRAINING_PARTS := $(CODECS) $(addprefix made-,$(CODECS)) ladders starved
TEST_PARTS := $(addprefix test-,$(CODECS)) test-starved test-ladders-720 test-ladders-1080
PART_ladders = --rounds 1 --seed 23 $(TRAINING) --short --plan ladder --max-lines 720
PART_starved = --rounds 1 --seed 24 $(TRAINING) --plan starved --max-lines 180
PART_test-starved = --rounds 1 --seed 7 $(TEST) --plan starved --max-lines 216
PART_test-ladders-720 = --rounds 1 --seed 9 $(TEST) --short --plan ladder --display-lines 720
PART_test-ladders-1080 = --rounds 1 --seed 8 $(TEST) --short --plan ladder --display-lines 1080

corpus-starved: FOLDERS = short-sources
corpus-starved: MORE_SCENES =

CORPUS_TARGETS := $(addprefix corpus-,$(TRAINING_PARTS) $(TEST_PARTS))
.PHONY: $(CORPUS_TARGETS)

corpus: $(CORPUS_TARGETS) ## Encode and label the corpus (about an hour of one core; resumable)

$(CORPUS_TARGETS): corpus-%: env
	$(PYTHON) -m edgevq_export corpus $(SOURCES) --output $(CORPUS)/$* $(PART_$*)

MODELS = $(PYTHON) -m edgevq_export models

made-scenes: env
	$(MODELS) drawn-scenes $(CORPUS)/made-sources --pictures $(PICTURES)

# Each step reads the core as the step before left it, so each is a run of make that rebuilds it.
models: ## Rebuild the default models from the corpus, and measure them
	$(MAKE) networks
	$(MAKE) feature-tables
	$(MAKE) default-models
	$(MAKE) accuracy-page accuracy-limits

# The shipped weights have seen the validation scenes, so a start from them narrows the intervals.
NETWORK_OPTIONS ?= --from-scratch
networks: env ## Fit the default networks; NETWORK_OPTIONS= goes on from the shipped ones
	$(MODELS) networks $(addprefix $(CORPUS)/,$(TRAINING_PARTS)) $(NETWORK_OPTIONS)
	$(MODELS) embed

# Other names for this step.
calibration loss-calibration: networks

feature-tables: env ## Read the corpus with every probe, into data/
	$(MODELS) tables $(addprefix $(CORPUS)/,$(TRAINING_PARTS) $(TEST_PARTS))

default-models: env ## Refit the default models from data/, and build them into the core
	$(MODELS) defaults
	$(MODELS) embed

accuracy-page: env ## Measure the default models on the test scenes, into docs/accuracy.md
	$(MODELS) accuracy-page
