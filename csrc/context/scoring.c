#include "context/scoring.h"

#include "framing/framing.h"
#include "support/maths.h"

#define MOST_OVERDUE 64 /* frames */

/* A still is no low frame rate to the eye, so the features take the rate while the picture moves.
 */
static void score(evq_scoring *scoring, const evq_span *span, float fps, float moving_fps,
                  edgevq_window *result) {
    *result = span->totals;
    result->fps = fps;
    result->warnings |= scoring->lasting_warnings;
    result->warnings |= scoring->timeline.rate_assumed ? EDGEVQ_WARNING_RATE_ASSUMED : 0;
    scoring->details = evq_span_details(span);
    scoring->summarised = span == &scoring->summary;
    if (!scoring->details.codec) { /* no frame of the span arrived */
        scoring->details.codec = evq_framing_find(scoring->codec)->name;
    }
    scoring->details.probe = evq_span_probe(span, scoring->settings);
    scoring->details.gop_frames = evq_timeline_group_length(&scoring->timeline) /
                                  (scoring->timeline.last.single_field ? 2.0f : 1.0f);
    evq_span_features(span, scoring->settings, moving_fps, scoring->papers, scoring->features);
    result->features = scoring->features;
    evq_scoring_predict(scoring, result);
}

static void score_at_own_rate(evq_scoring *scoring, const evq_span *span, edgevq_window *result) {
    const double frames = (double)evq_span_length(span);
    const double seconds = span->totals.seconds;
    score(scoring, span, evq_ratio(frames, seconds), evq_ratio(frames, seconds - span->paused),
          result);
}

static void begin_window(evq_scoring *scoring) {
    evq_fill(&scoring->window, 0, sizeof scoring->window);
    scoring->window.totals.start = scoring->summary.totals.seconds;
    scoring->settled = scoring->summary;
    scoring->overdue = 0;
    scoring->window_is_due = false;
}

static void end_window(evq_scoring *scoring) {
    const edgevq_settings *settings = scoring->settings;
    evq_span *window = &scoring->window;
    if (evq_span_length(window)) {
        edgevq_window result;
        score_at_own_rate(scoring, window, &result);
        evq_pools_add(scoring->pools, &result);
        evq_viewing_add(&scoring->viewing, &result, scoring->details.outage_seconds);
        if (settings->on_window) {
            settings->on_window(settings->opaque, &result);
        }
    }
    begin_window(scoring);
}

/* For encrypted video they are the headers probe's. */
static evq_stages *running_stages(evq_scoring *scoring) {
    evq_stages *stages = &scoring->stages;
    const edgevq_probe probe = scoring->encrypted ? EDGEVQ_PROBE_HEADERS : scoring->settings->probe;
    if (stages->probe != probe && stages->ready) {
        evq_stages_restart(stages, probe);
    }
    stages->papers.idle = scoring->encrypted ? UINT32_MAX : ~scoring->papers;
    return stages;
}

static void report_frame(evq_scoring *scoring, evq_timed_record *timed, const evq_frame *shown) {
    const edgevq_settings *settings = scoring->settings;
    timed->record.index = (int64_t)(evq_span_length(&scoring->summary) + scoring->taken_back);
    evq_span_count(&scoring->window, &timed->record);
    evq_span_count(&scoring->summary, &timed->record);
    evq_span_add_time(&scoring->window, &timed->lapse);
    evq_span_add_time(&scoring->summary, &timed->lapse);
    if (settings->on_frame) {
        scoring->shown = shown;
        settings->on_frame(settings->opaque, &timed->record);
        scoring->shown = NULL;
    }
    /* A window ends with the frame that brings it nearest to its length. */
    if (scoring->window.totals.seconds + timed->lapse.seconds / 2 >= settings->window_seconds) {
        scoring->overdue += !timed->record.lost;
        scoring->window_is_due |= !scoring->in_doubt || scoring->overdue > MOST_OVERDUE;
    }
}

static void report_lone_fields(evq_scoring *scoring) {
    evq_timed_record frame;
    while (evq_take_lone_fields(&scoring->pairs, &frame)) {
        report_frame(scoring, &frame, NULL);
    }
}

static void report_picture(evq_scoring *scoring, const evq_frame *frame, const evq_lapse *lapse) {
    const evq_picture *picture = frame->picture;
    evq_timed_record timed = {frame->record, *lapse};
    if (!picture->single_field || evq_pair_field(&scoring->pairs, &timed)) {
        report_frame(scoring, &timed, frame);
    }
    const uint32_t more_lost = picture->single_field
                                   ? evq_pair_lost_fields(&scoring->pairs, picture->more_lost)
                                   : picture->more_lost;
    scoring->window.totals.frames_lost += more_lost;
    scoring->summary.totals.frames_lost += more_lost;
    /* Fields that wait may be the stream's last, and must then find a window with pictures. */
    if (scoring->window_is_due && scoring->pairs.count == 0) {
        end_window(scoring);
    }
}

static void measure(void *opaque, const evq_picture *picture, int64_t time,
                    const evq_lapse *lapse) {
    evq_scoring *scoring = opaque;
    const edgevq_settings *settings = scoring->settings;
    if (!picture->lost) {
        scoring->encrypted = picture->marks.encrypted;
        scoring->turned = evq_shown_as(picture).turned;
    }
    evq_stages *stages = running_stages(scoring);
    if (!stages->ready) {
        return; /* a lost frame that came to light after the stream's memory was refused */
    }
    if (!picture->codec.h264_partitions) {
        stages->papers.idle = UINT32_MAX; /* their features are defined on H.264's macroblocks */
    }
    /* All else is of the picture as it is coded, so the display turns in its place. */
    const uint32_t sides[] = {settings->display_width, settings->display_height};
    evq_frame frame = {.picture = picture,
                       .display_width = sides[scoring->turned],
                       .display_height = sides[!scoring->turned],
                       .encrypted = scoring->encrypted,
                       .seconds = lapse->seconds,
                       .paused = lapse->paused};
    evq_scoring_lend_networks(scoring, &frame);
    evq_kept_record(&scoring->kept, picture, &frame.record);
    frame.record.index = (int64_t)(evq_span_length(&scoring->summary) + scoring->taken_back);
    frame.record.time = time;
    evq_stages_measure(stages, &frame);
    scoring->decoded_only |= picture->marks.decode_only;
    if (picture->hidden || picture->marks.decode_only) {
        return;
    }
    evq_span_add(&scoring->window, stages, &frame);
    evq_span_add(&scoring->summary, stages, &frame);
    report_picture(scoring, &frame, lapse);
}

void evq_scoring_init(evq_scoring *scoring, const edgevq_settings *settings) {
    scoring->settings = settings;
    scoring->timeline.output = measure;
    scoring->timeline.opaque = scoring;
    scoring->timeline.fallback_rate = settings->frame_rate;
}

void evq_scoring_warn(evq_scoring *scoring, uint32_t warnings) {
    const uint32_t avoided = scoring->settings->split_windows ? EDGEVQ_WARNING_SIZE_CHANGED : 0;
    scoring->window.totals.warnings |= warnings & ~avoided;
    scoring->summary.totals.warnings |= warnings;
}

void evq_scoring_observe(void *opaque, const evq_mb_detail *detail) {
    evq_scoring *scoring = opaque;
    scoring->encrypted = false;
    evq_papers_observe(&running_stages(scoring)->papers, detail);
}

void evq_scoring_expect(evq_scoring *scoring, const evq_picture *picture) {
    const edgevq_window *window = &scoring->window.totals;
    const bool resized =
        scoring->settings->split_windows && !picture->hidden && !picture->lost &&
        (picture->width != window->width || evq_frame_height(picture) != window->height);
    if (!picture->single_field || picture->restart || (resized && window->width)) {
        report_lone_fields(scoring);
    }
    if (evq_span_length(&scoring->window) && (resized || scoring->window_is_due)) {
        end_window(scoring);
    }
    scoring->window_is_due = false;
}

void evq_scoring_add(evq_scoring *scoring, const evq_picture *picture) {
    evq_timeline_add(&scoring->timeline, picture);
    if (picture->hidden) {
        measure(scoring, picture, EDGEVQ_NO_TIME, &(evq_lapse){0});
    }
}

void evq_scoring_flush(evq_scoring *scoring) {
    evq_timeline_flush(&scoring->timeline);
    report_lone_fields(scoring);
    const evq_lapse rest = evq_timeline_take_rest(&scoring->timeline);
    evq_span_add_time(&scoring->window, &rest);
    evq_span_add_time(&scoring->summary, &rest);
    end_window(scoring);
}

void evq_scoring_take_back(evq_scoring *scoring) {
    evq_timeline_flush(&scoring->timeline);
    evq_timeline_take_rest(&scoring->timeline);
    report_lone_fields(scoring);
    scoring->taken_back += evq_span_length(&scoring->window);
    scoring->summary = scoring->settled;
    begin_window(scoring);
}

void evq_scoring_skip_encrypted(evq_scoring *scoring) {
    scoring->summary.details.encrypted = true;
    evq_scoring_flush(scoring);
}

void evq_scoring_summary(evq_scoring *scoring, edgevq_window *summary) {
    if (scoring->decoded_only || scoring->taken_back) { /* the timeline counted those frames too */
        score_at_own_rate(scoring, &scoring->summary, summary);
        return;
    }
    const evq_timeline *timeline = &scoring->timeline;
    const float per_picture =
        1 - evq_ratio((double)scoring->pairs.fields, (double)timeline->frames) / 2;
    score(scoring, &scoring->summary, per_picture * evq_timeline_rate(timeline, false),
          per_picture * evq_timeline_rate(timeline, true), summary);
}
