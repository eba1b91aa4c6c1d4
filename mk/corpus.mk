# From source videos to the default models. docs/accuracy.md explains each step.
.PHONY: corpus calibration feature-tables default-models accuracy-page

SHARED ?= ../shared
CORPUS ?= build/corpus

# Scenes that the sources lack (fine texture, talking heads), as SCENE=FILE under video/.
MORE_SCENES := \
    ballroom=conformance/MVCRP_2.264 bus=conformance/cavlc_mot_frm0_full_B.264 \
    foreman=conformance/CI1_FT_B.264 foreman=conformance/Freh1_B.264 \
    garden=conformance/FRExt_MMCO4_Sony_B.264 mobile=conformance/CVWP3_TOSHIBA_E.264 \
    paris=conformance/HCMP1_HHI_A.264 park=conformance/HCHP2_HHI_A.264 \
    pi_camera=wild/raspberry_pi_cam.h264 sea=wild/apple_540p.mp4 talk_show=wild/tsduck_576p.ts \
    video_call=wild/openh264_zhling_720p.264
scene_name = $(word 1,$(subst =, ,$(1)))
scene_file = $(word 2,$(subst =, ,$(1)))

MORE_FILES = $(foreach s,$(MORE_SCENES),$(SHARED)/video/$(call scene_file,$s))
ENCODE = $(PYTHON) -m edgevq_export corpus $(SHARED)/video/sources $(MORE_FILES) \
    --generated --scene 'bbb=bbb_*' \
    $(foreach s,$(MORE_SCENES),--scene $(call scene_name,$s)=$(notdir $(call scene_file,$s)))

corpus: env ## Encode and label the training corpus (about 90 minutes of one core; resumable)
	$(ENCODE) --output $(CORPUS)/main --rounds 7 \
	    --loss-patterns $(SHARED)/ratings/epfl-loss-patterns
	$(ENCODE) --output $(CORPUS)/short --rounds 12 \
	    --seed 2 --max-lines 540 --max-seconds 2 --no-damage

calibration: env ## Refit the core's distortion estimate on the corpus
	OMP_NUM_THREADS=1 $(PYTHON) -m tools.calibration $(CORPUS)/main $(CORPUS)/short

feature-tables: env ## Read the corpus with every probe, into data/
	$(PYTHON) -m edgevq_export.defaults tables $(CORPUS)/main
	$(PYTHON) -m edgevq_export.papers activity $(CORPUS)/main

default-models: env ## Refit the default models from data/, and build them into the core
	$(PYTHON) -m edgevq_export.defaults fit
	$(MAKE) default-tables

accuracy-page: env ## Measure the default models on the sealed scenes, into docs/accuracy.md
	$(PYTHON) -m edgevq_export.defaults report
