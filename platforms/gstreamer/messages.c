#include "messages.h"

#include <edgevq_session.h>
#include <math.h>

#define MOST_WARNINGS 32

const char *messenger_init(Messenger *self, GstElement *element, const gchar *device,
                           const gchar *channel, const gchar *labels) {
    *self = (Messenger){.element = element,
                        .warnings = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                        .device = g_strdup(device),
                        .channel = g_strdup(channel),
                        .labels = g_strdup(labels)};
    self->recorder = (edgevq_recorder){.device = self->device,
                                       .channel = self->channel,
                                       .labels = self->labels,
                                       .run = g_random_int()};
    return device ? edgevq_record_check(&self->recorder) : NULL;
}

void messenger_clear(Messenger *self) {
    g_hash_table_unref(self->warnings);
    g_free(self->device);
    g_free(self->channel);
    g_free(self->labels);
}

static void post(Messenger *self, GstStructure *fields) {
    gst_element_post_message(self->element,
                             gst_message_new_element(GST_OBJECT(self->element), fields));
}

static gdouble now(void) {
    return (gdouble)g_get_real_time() / G_USEC_PER_SEC;
}

static void post_record(Messenger *self, const char *json) {
    if (json) {
        post(self, gst_structure_new("edgevq-record", "json", G_TYPE_STRING, json, NULL));
    }
}

static gchar *warning_lines(guint32 warnings) {
    GString *lines = g_string_new(NULL);
    for (guint32 rest = warnings; rest != 0; rest &= rest - 1) {
        g_string_append(lines, rest == warnings ? "" : "\n");
        g_string_append(lines, edgevq_warning_text((edgevq_warning)(rest & (0U - rest))));
    }
    return g_string_free(lines, FALSE);
}

static gchar *json_of(const edgevq_context *context, const edgevq_window *span) {
    const size_t size = edgevq_write_json(context, span, NULL, 0) + 1;
    gchar *text = g_malloc0(size);
    edgevq_write_json(context, span, text, size);
    return text;
}

static GstStructure *describe(const char *name, edgevq_context *context,
                              const edgevq_window *span) {
    const edgevq_details *details = edgevq_get_details(context);
    GstStructure *fields = gst_structure_new_empty(name);
    for (guint i = 0; i < span->score_count; i++) {
        if (isfinite(span->scores[i].value)) {
            gst_structure_set(fields, span->scores[i].name, G_TYPE_DOUBLE,
                              (gdouble)span->scores[i].value, NULL);
        }
    }
    edgevq_score viewing;
    if (edgevq_session_score(edgevq_get_session(context), NULL, &viewing) == EDGEVQ_OK) {
        gst_structure_set(fields, "session_mos", G_TYPE_DOUBLE, (gdouble)viewing.value, NULL);
    }
    gchar *warnings = warning_lines(span->warnings);
    gchar *json = json_of(context, span);
    /* clang-format off */
    gst_structure_set(fields,
        "time", G_TYPE_DOUBLE, (gdouble)details->time / EDGEVQ_TICKS_PER_SECOND,
        "start", G_TYPE_DOUBLE, span->start,
        "seconds", G_TYPE_DOUBLE, span->seconds,
        "codec", G_TYPE_STRING, details->codec,
        "width", G_TYPE_INT, (gint)span->width,
        "height", G_TYPE_INT, (gint)span->height,
        "encrypted", G_TYPE_BOOLEAN, (gboolean)details->encrypted,
        "frames", G_TYPE_UINT64, (guint64)span->frames,
        "frames_lost", G_TYPE_UINT64, (guint64)span->frames_lost,
        "frames_damaged", G_TYPE_UINT64, (guint64)span->frames_damaged,
        "buffers_dropped", G_TYPE_UINT64, (guint64)details->buffers_dropped,
        "warnings", G_TYPE_STRING, warnings,
        "json", G_TYPE_STRING, json,
        NULL);
    /* clang-format on */
    g_free(warnings);
    g_free(json);
    return fields;
}

void post_window(Messenger *self, edgevq_context *context, const edgevq_window *window) {
    const edgevq_details *details = edgevq_get_details(context);
    self->played = window->start + window->seconds;
    post(self, describe("edgevq-window", context, window));
    if (self->device) {
        edgevq_record_add(&self->recorder, EDGEVQ_RECORD_OWN_DROPS,
                          (gdouble)details->buffers_dropped);
        post_record(self, edgevq_record_window(&self->recorder, window, details, now()));
    }
}

void post_summary(Messenger *self, edgevq_context *context) {
    if (self->device) {
        post_record(self, edgevq_record_end(&self->recorder, now()));
    }
    edgevq_window summary;
    if (edgevq_get_summary(context, &summary) == EDGEVQ_OK) {
        post(self, describe("edgevq-summary", context, &summary));
    } else {
        post_warning(self, edgevq_message(context));
    }
}

void post_warning(Messenger *self, const char *text) {
    if (g_hash_table_size(self->warnings) < MOST_WARNINGS &&
        g_hash_table_add(self->warnings, g_strdup(text))) {
        GError *error = g_error_new(GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE,
                                    "edgevq cannot measure: %s", text);
        gst_element_post_message(self->element,
                                 gst_message_new_warning(GST_OBJECT(self->element), error, NULL));
        g_error_free(error);
    }
}

void note_stall(Messenger *self, edgevq_context *context, gdouble seconds) {
    if (edgevq_session_stall(edgevq_get_session(context), self->played, seconds) == EDGEVQ_OK &&
        self->played > 0) {
        edgevq_record_add(&self->recorder, EDGEVQ_RECORD_STALLS, 1);
        edgevq_record_add(&self->recorder, EDGEVQ_RECORD_STALL_SECONDS, seconds);
    }
}

void name_channel(Messenger *self, const gchar *channel) {
    g_free(self->channel);
    self->recorder.channel = self->channel = g_strdup(channel);
    self->played = 0;
    const char *refusal = self->device ? edgevq_record_check(&self->recorder) : NULL;
    if (refusal) {
        post_warning(self, refusal);
    }
}
