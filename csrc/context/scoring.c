#include "context/scoring.h"

#include "stats/frame_record.h"
#include "support/maths.h"

void evq_stages_carve(evq_stages *stages, edgevq_probe probe, const evq_geometry *geometry,
                      evq_carver *carver) {
    evq_fill(stages, 0, sizeof *stages);
    evq_distortion_carve(&stages->distortion, geometry, carver);
    evq_damage_carve(&stages->damage, geometry, carver);
    if (probe == EDGEVQ_PROBE_PARSER) {
        evq_papers_carve(&stages->papers, geometry, carver);
    }
    stages->ready = true;
}

static void score(evq_scoring *scoring, const evq_span *span, float fps, edgevq_window *result) {
    *result = span->totals;
    result->fps = fps;
    result->warnings |= scoring->timeline.rate_assumed ? EDGEVQ_WARNING_RATE_ASSUMED : 0;
    evq_span_features(span, scoring->settings, fps, scoring->papers, scoring->features);
    result->features = scoring->features;
    float inputs[EVQ_MAX_MODEL_INPUTS];
    size_t count = edgevq_model_input_count(&scoring->model);
    for (size_t input = 0; input < count; input++) {
        inputs[input] = scoring->features[scoring->model_inputs[input]];
    }
    result->score_count = (uint32_t)edgevq_model_predict(&scoring->model, inputs, result->scores);
}

static void end_window(evq_scoring *scoring) {
    const edgevq_settings *settings = scoring->settings;
    evq_span *window = &scoring->window;
    uint64_t frames = evq_span_length(window);
    if (frames && settings->on_window) {
        edgevq_window result;
        score(scoring, window, evq_ratio((double)frames, window->totals.seconds), &result);
        settings->on_window(settings->opaque, &result);
    }
    evq_fill(window, 0, sizeof *window);
    window->totals.start = scoring->summary.totals.seconds;
}

static evq_papers *running_papers(evq_scoring *scoring) {
    scoring->stages.papers.idle = ~scoring->papers;
    return scoring->papers ? &scoring->stages.papers : NULL;
}

static void measure(void *opaque, const evq_picture *picture, int64_t time, float seconds) {
    evq_scoring *scoring = opaque;
    const edgevq_settings *settings = scoring->settings;
    evq_stages *stages = &scoring->stages;
    if (!stages->ready) {
        return; /* a lost frame that came to light after the stream's memory was refused */
    }
    evq_frame frame = {.picture = picture, .seconds = seconds};
    evq_fill_record(&frame.record, picture);
    frame.record.index = (int64_t)evq_span_length(&scoring->summary);
    frame.record.time = time;
    evq_distortion_measure(&stages->distortion, &frame);
    evq_damage_measure(&stages->damage, &frame);
    evq_papers *papers = running_papers(scoring);
    if (papers) {
        evq_papers_measure(papers, &frame);
    }
    evq_span_add(&scoring->window, &frame, papers);
    evq_span_add(&scoring->summary, &frame, papers);
    if (settings->on_frame) {
        scoring->shown = &frame;
        settings->on_frame(settings->opaque, &frame.record);
        scoring->shown = NULL;
    }
    /* A window ends with the frame that brings it nearest to its length. */
    if (scoring->window.totals.seconds + seconds / 2 >= settings->window_seconds) {
        end_window(scoring);
    }
}

void evq_scoring_init(evq_scoring *scoring, const edgevq_settings *settings) {
    scoring->settings = settings;
    scoring->timeline.output = measure;
    scoring->timeline.opaque = scoring;
    scoring->timeline.fallback_rate = settings->frame_rate;
}

void evq_scoring_warn(evq_scoring *scoring, uint32_t warnings) {
    scoring->window.totals.warnings |= warnings;
    scoring->summary.totals.warnings |= warnings;
}

void evq_scoring_observe(void *scoring, const evq_mb_detail *detail) {
    evq_papers_observe(running_papers(scoring), detail);
}

void evq_scoring_add(evq_scoring *scoring, const evq_picture *picture) {
    evq_timeline_add(&scoring->timeline, picture);
}

void evq_scoring_flush(evq_scoring *scoring) {
    evq_timeline_flush(&scoring->timeline);
    end_window(scoring);
}

void evq_scoring_summary(evq_scoring *scoring, edgevq_window *summary) {
    score(scoring, &scoring->summary, evq_timeline_rate(&scoring->timeline), summary);
}
