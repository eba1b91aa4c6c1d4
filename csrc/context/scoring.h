/* Takes pictures through the statistics, and scores windows and the summary. */
#ifndef EVQ_CONTEXT_SCORING_H
#define EVQ_CONTEXT_SCORING_H

#include "stats/span.h"
#include "stats/timeline.h"

#define EVQ_MAX_MODEL_INPUTS 256

/* The stages whose memory depends on the stream. */
typedef struct evq_stages {
    bool ready;
    evq_distortion distortion;
    evq_damage damage;
    evq_papers papers;
} evq_stages;

/* It starts zeroed, and evq_scoring_init makes it ready. */
typedef struct evq_scoring {
    const edgevq_settings *settings;
    evq_timeline timeline;
    evq_stages stages;
    const evq_frame *shown; /* during on_frame */
    evq_span window, summary;
    edgevq_model model;
    uint16_t model_inputs[EVQ_MAX_MODEL_INPUTS]; /* as feature indexes */
    uint32_t papers;                             /* a bit for each whose features are wanted */
    float features[EVQ_FEATURE_COUNT];
    char refusal[128];
} evq_scoring;

void evq_scoring_init(evq_scoring *scoring, const edgevq_settings *settings);
void evq_stages_carve(evq_stages *stages, edgevq_probe probe, const evq_geometry *geometry,
                      evq_carver *carver);

/* NULL is the probe's default. On failure the old model stays, and `*message` names the cause. */
edgevq_status evq_scoring_set_model(evq_scoring *scoring, const void *table, size_t size,
                                    const char **message);

void evq_scoring_warn(evq_scoring *scoring, uint32_t warnings);

/* An evq_mb_observer. */
void evq_scoring_observe(void *scoring, const evq_mb_detail *detail);

void evq_scoring_add(evq_scoring *scoring, const evq_picture *picture);

/* Reports the frames and the window that are still held. */
void evq_scoring_flush(evq_scoring *scoring);

void evq_scoring_summary(evq_scoring *scoring, edgevq_window *summary);

#endif
