/* A window or a summary, with the keys of `edgevq score --json`. */
#include "context/context.h"
#include "support/json.h"

static void write_coding(evq_json *json, const edgevq_details *details) {
    static const char *const chroma_formats[] = {"4:0:0", "4:2:0", "4:2:2", "4:4:4"};
    bool known = details->bit_depth > 0;
    evq_json_open(json, "coding", '{');
    evq_json_text(json, "profile", details->profile && *details->profile ? details->profile : NULL);
    evq_json_number(json, "level", (uint32_t)(details->level * 100 + 0.5F) / 100.0);
    evq_json_number(json, "bit_depth", known ? details->bit_depth : __builtin_nan(""));
    evq_json_text(json, "chroma_format", known ? chroma_formats[details->chroma_format & 3] : NULL);
    evq_json_number(json, "gop_frames", details->gop_frames);
    evq_json_number(json, "slices_per_frame", details->slices_per_frame);
    evq_json_flag(json, "interlaced", details->interlaced);
    evq_json_text(json, "hdr", details->hdr);
    evq_json_close(json, '}');
}

static void write_scores(evq_json *json, const edgevq_window *span) {
    const edgevq_score *end = span->scores + span->score_count;
    evq_json_open(json, "scores", '{');
    for (const edgevq_score *score = span->scores; score < end; score++) {
        if (__builtin_isfinite(score->value)) {
            evq_json_number(json, score->name, score->value);
        }
    }
    evq_json_close(json, '}');
    evq_json_open(json, "intervals", '{');
    for (const edgevq_score *score = span->scores; score < end; score++) {
        if (__builtin_isfinite(score->high - score->low)) {
            evq_json_open(json, score->name, '[');
            evq_json_number(json, NULL, score->low);
            evq_json_number(json, NULL, score->high);
            evq_json_close(json, ']');
        }
    }
    evq_json_close(json, '}');
}

static void write_statistics(evq_json *json, const edgevq_window *span, const evq_pool *pools) {
    evq_json_open(json, "statistics", '{');
    for (uint32_t i = 0; i < span->score_count; i++) {
        if (evq_pool_holds(&pools[i], &span->scores[i])) {
            evq_json_open(json, span->scores[i].name, '{');
            evq_json_number(json, "min", pools[i].least);
            evq_json_number(json, "p5", evq_pool_percentile(&pools[i], 0.05F));
            evq_json_number(json, "median", evq_pool_percentile(&pools[i], 0.5F));
            evq_json_number(json, "min_at", pools[i].least_at);
            evq_json_close(json, '}');
        }
    }
    evq_json_close(json, '}');
}

static void write_faults(evq_json *json, const edgevq_window *span, const edgevq_details *details) {
    evq_json_open(json, "loss", '{');
    evq_json_count(json, "packets_received", span->packets_received);
    evq_json_count(json, "packets_lost", span->packets_lost);
    evq_json_count(json, "packets_repaired", details->packets_repaired);
    evq_json_count(json, "frames_lost", span->frames_lost);
    evq_json_count(json, "frames_damaged", span->frames_damaged);
    evq_json_close(json, '}');
    evq_json_number(json, "outage_seconds", details->outage_seconds);
    evq_json_open(json, "picture", '{');
    evq_json_number(json, "black_seconds", details->black_seconds);
    evq_json_number(json, "still_seconds", details->still_seconds);
    evq_json_close(json, '}');
    evq_json_open(json, "warnings", '[');
    for (uint32_t bit = 1; bit; bit <<= 1) {
        if (span->warnings & bit) {
            evq_json_text(json, NULL, edgevq_warning_text((edgevq_warning)bit));
        }
    }
    evq_json_close(json, ']');
}

static void write_span(evq_json *json, const evq_scoring *scoring, const edgevq_window *span) {
    static const char *const probes[] = {"parser", "sampled", "headers", "decoder"};
    const edgevq_details *details = &scoring->details;
    evq_json_open(json, NULL, '{');
    evq_json_text(json, "codec", details->codec);
    write_coding(json, details);
    evq_json_flag(json, "encrypted", details->encrypted);
    evq_json_count(json, "width", span->width);
    evq_json_count(json, "height", span->height);
    evq_json_number(json, "fps", span->fps);
    evq_json_count(json, "frames", span->frames);
    evq_json_number(json, "start", span->start);
    evq_json_number(json, "seconds", span->seconds);
    evq_json_number(json, "bitrate", (double)span->bytes * 8 / 1000 / span->seconds);
    evq_json_text(json, "probe", probes[details->probe]);
    evq_json_text(json, "model", scoring->model_name);
    write_scores(json, span);
    if (scoring->summarised && scoring->pools[0].count > 0) {
        write_statistics(json, span, scoring->pools);
    }
    write_faults(json, span, details);
    evq_json_close(json, '}');
}

size_t edgevq_write_json(const edgevq_context *context, const edgevq_window *span, char *text,
                         size_t capacity) {
    evq_json json = {.text = text, .capacity = text ? capacity : 0};
    if (edgevq_get_details(context) && span && span->score_count <= EDGEVQ_MAX_SCORES) {
        write_span(&json, &context->scoring, span);
    }
    return evq_json_finish(&json);
}
