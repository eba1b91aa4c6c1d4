/* Takes pictures through the statistics, and scores windows and the summary. */
#ifndef EVQ_CONTEXT_SCORING_H
#define EVQ_CONTEXT_SCORING_H

#include "context/field_pairs.h"
#include "context/kept_frames.h"
#include "context/pooling.h"
#include "context/viewing.h"
#include "estimate/roles.h"
#include "features/span.h"
#include "timeline/timeline.h"

#define EVQ_MAX_MODEL_INPUTS 256

/* It starts zeroed, and evq_scoring_init makes it ready. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): a context has only one */
typedef struct evq_scoring {
    const edgevq_settings *settings;
    evq_timeline timeline;
    evq_stages stages;
    evq_kept_frames kept;
    evq_field_pairs pairs;
    const evq_frame *shown; /* during on_frame */
    evq_span window, summary;
    evq_span settled;       /* the summary as it was when the window began */
    uint64_t taken_back;    /* frames that were reported, and are in no span */
    bool in_doubt;          /* the window may yet be taken back, so it stays open a little longer */
    bool window_is_due;     /* the window ends before the next picture */
    uint32_t overdue;       /* frames for which it has stayed open */
    bool encrypted, turned; /* the latest picture was */
    bool decoded_only;      /* some picture was not to be shown */
    bool summarised;        /* the span that was scored last was the summary */
    edgevq_details details; /* of the span that was scored last */
    const char *model_name; /* that scored it */
    evq_pool pools[EDGEVQ_MAX_SCORES];
    evq_viewing viewing;
    edgevq_model model;
    size_t model_size;
    bool default_model;
    uint32_t lasting_warnings;                   /* that every span gets */
    uint16_t model_inputs[EVQ_MAX_MODEL_INPUTS]; /* as feature indexes */
    uint32_t papers;                             /* a bit for each whose features are wanted */
    evq_network networks[EVQ_ROLES];
    evq_network headers_networks[EVQ_ROLES]; /* for a stream whose macroblocks cannot be read */
    edgevq_codec codec;                      /* that the networks are chosen for */
    bool bound;                              /* the networks are those of this model and codec */
    edgevq_probe bound_probe;                /* and of this probe */
    float *unpacked;                         /* room for the weights that every frame uses */
    size_t unpacked_floats;
    float features[EVQ_FEATURE_COUNT];
    char refusal[128];
} evq_scoring;

void evq_scoring_init(evq_scoring *scoring, const edgevq_settings *settings);

/* NULL is the probe's default. On failure the old model stays, and `*message` names the cause. */
edgevq_status evq_scoring_set_model(evq_scoring *scoring, const void *table, size_t size,
                                    const char **message);

/* After `settings.probe` has changed: takes its networks, and its model if that is the default. */
void evq_scoring_follow_probe(evq_scoring *scoring);

/* Runs the model on `features`. `result` has the span's warnings, and receives its scores. */
void evq_scoring_predict(evq_scoring *scoring, edgevq_window *result);

/* Takes the networks' room from `carver`. With no `scoring`, it only measures. */
void evq_scoring_carve(evq_scoring *scoring, const edgevq_settings *settings, evq_carver *carver);

/* Lends a frame the model's networks for the codec, or else the default ones. */
void evq_scoring_lend_networks(evq_scoring *scoring, evq_frame *frame);

EVQ_INLINE void evq_scoring_set_codec(evq_scoring *scoring, edgevq_codec codec) {
    scoring->codec = codec;
    scoring->bound = false;
}

void evq_scoring_warn(evq_scoring *scoring, uint32_t warnings);

/* An evq_mb_observer. */
void evq_scoring_observe(void *opaque, const evq_mb_detail *detail);

/* Ends the window if this picture belongs in the next. It comes before the picture's warnings. */
void evq_scoring_expect(evq_scoring *scoring, const evq_picture *picture);

void evq_scoring_add(evq_scoring *scoring, const evq_picture *picture);

/* Reports the frames and the window that are still held. */
void evq_scoring_flush(evq_scoring *scoring);

/* Each ends the stream, where what follows cannot be read. The first also forgets the window. */
void evq_scoring_take_back(evq_scoring *scoring);
void evq_scoring_skip_encrypted(evq_scoring *scoring);

void evq_scoring_summary(evq_scoring *scoring, edgevq_window *summary);

#endif
