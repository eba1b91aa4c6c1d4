#include "context/scoring.h"

#include "framing/framing.h"
#include "support/maths.h"

/* A still is no low frame rate to the eye, so the features take the rate while the picture moves.
 */
static void score(evq_scoring *scoring, const evq_span *span, float fps, float moving_fps,
                  edgevq_window *result) {
    *result = span->totals;
    result->fps = fps;
    result->warnings |= scoring->lasting_warnings;
    result->warnings |= scoring->timeline.rate_assumed ? EDGEVQ_WARNING_RATE_ASSUMED : 0;
    scoring->details = evq_span_details(span);
    if (!scoring->details.codec) { /* no frame of the span arrived */
        scoring->details.codec = evq_framing_find(scoring->codec)->name;
    }
    scoring->details.probe = scoring->settings->probe;
    scoring->details.gop_frames = evq_timeline_group_length(&scoring->timeline);
    evq_span_features(span, scoring->settings, moving_fps, scoring->papers, scoring->features);
    result->features = scoring->features;
    evq_scoring_predict(scoring, result);
}

static void end_window(evq_scoring *scoring) {
    const edgevq_settings *settings = scoring->settings;
    evq_span *window = &scoring->window;
    uint64_t frames = evq_span_length(window);
    if (frames) {
        edgevq_window result;
        double seconds = window->totals.seconds;
        score(scoring, window, evq_ratio((double)frames, seconds),
              evq_ratio((double)frames, seconds - window->paused), &result);
        evq_viewing_add(&scoring->viewing, &result, scoring->details.outage_seconds);
        if (settings->on_window) {
            settings->on_window(settings->opaque, &result);
        }
    }
    evq_fill(window, 0, sizeof *window);
    window->totals.start = scoring->summary.totals.seconds;
}

static evq_stages *running_stages(evq_scoring *scoring) {
    scoring->stages.papers.idle = ~scoring->papers;
    return &scoring->stages;
}

static void measure(void *opaque, const evq_picture *picture, int64_t time,
                    const evq_lapse *lapse) {
    evq_scoring *scoring = opaque;
    const edgevq_settings *settings = scoring->settings;
    evq_stages *stages = running_stages(scoring);
    if (!stages->ready) {
        return; /* a lost frame that came to light after the stream's memory was refused */
    }
    if (!picture->codec.h264_partitions) {
        stages->papers.idle = UINT32_MAX; /* their features are defined on H.264's macroblocks */
    }
    evq_frame frame = {.picture = picture,
                       .display_width = settings->display_width,
                       .display_height = settings->display_height,
                       .seconds = lapse->seconds,
                       .paused = lapse->paused};
    evq_scoring_lend_networks(scoring, &frame);
    evq_kept_record(&scoring->kept, picture, &frame.record);
    frame.record.index = (int64_t)evq_span_length(&scoring->summary);
    frame.record.time = time;
    evq_stages_measure(stages, &frame);
    if (picture->hidden) {
        return;
    }
    evq_span_add(&scoring->window, stages, &frame);
    evq_span_add(&scoring->summary, stages, &frame);
    evq_span_add_time(&scoring->window, lapse);
    evq_span_add_time(&scoring->summary, lapse);
    if (settings->on_frame) {
        scoring->shown = &frame;
        settings->on_frame(settings->opaque, &frame.record);
        scoring->shown = NULL;
    }
    /* A window ends with the frame that brings it nearest to its length. */
    if (scoring->window.totals.seconds + lapse->seconds / 2 >= settings->window_seconds) {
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
    evq_papers_observe(&running_stages(scoring)->papers, detail);
}

void evq_scoring_add(evq_scoring *scoring, const evq_picture *picture) {
    evq_timeline_add(&scoring->timeline, picture);
    if (picture->hidden) {
        measure(scoring, picture, EDGEVQ_NO_TIME, &(evq_lapse){0});
    }
}

void evq_scoring_flush(evq_scoring *scoring) {
    evq_timeline_flush(&scoring->timeline);
    const evq_lapse rest = evq_timeline_take_rest(&scoring->timeline);
    evq_span_add_time(&scoring->window, &rest);
    evq_span_add_time(&scoring->summary, &rest);
    end_window(scoring);
}

void evq_scoring_summary(evq_scoring *scoring, edgevq_window *summary) {
    score(scoring, &scoring->summary, evq_timeline_rate(&scoring->timeline, false),
          evq_timeline_rate(&scoring->timeline, true), summary);
}
