#include "meter.h"

#include "description.h"
#include "messages.h"

#include <stdlib.h>

#define FASTEST_VIEWING 2.0 /* times the normal rate */
/* Buffers that were on their way at a pause come before the gap that it leaves. */
#define BUFFERS_AROUND_A_PAUSE 64
#define LONGEST_UNIT (64 << 20) /* bytes */
#define LEAST_SPLICE EDGEVQ_TICKS_PER_SECOND

struct Meter {
    edgevq_context *context;
    Messenger messenger;
    gchar *model_table;
    Description description;
    GByteArray *held; /* of an unaligned stream: units of the last buffer, which the next may end */
    GstSegment segment;
    gboolean marks_keys; /* a demuxer may leave every buffer marked as a key frame */
    gboolean is_trick, is_paused;
    guint pause_echo;  /* buffers for which the last pause still counts */
    gboolean may_jump; /* a new stream or segment has begun since the last buffer */
    gboolean has_news; /* a buffer has come since the last summary */
    gboolean has_ended;
    gint64 time;        /* of the last buffer that had one, in ticks */
    gboolean is_hidden; /* that buffer lay outside the segment */
};

static void *allocate(void *opaque, size_t size) {
    (void)opaque;
    return malloc(size);
}

static void release(void *opaque, void *memory) {
    (void)opaque;
    free(memory);
}

static void on_window(void *opaque, const edgevq_window *window) {
    Meter *self = opaque;
    post_window(&self->messenger, self->context, window);
}

static void check(Meter *self, edgevq_status status) {
    if (status != EDGEVQ_OK) {
        post_warning(&self->messenger, edgevq_message(self->context));
    }
}

static gboolean refuse(GError **error, const char *reason) {
    g_set_error_literal(error, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS, reason);
    return FALSE;
}

static gboolean open_context(Meter *self, const MeterOptions *options, GError **error) {
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = (edgevq_allocator){allocate, release, NULL};
    settings.probe = (edgevq_probe)options->probe;
    settings.format = EDGEVQ_FORMAT_PACKETS;
    settings.window_seconds = (float)options->window_seconds;
    settings.display_width = options->display_width;
    settings.display_height = options->display_height;
    settings.split_windows = 1;
    settings.on_window = on_window;
    settings.opaque = self;
    const edgevq_status status = edgevq_open(&self->context, &settings);
    if (status != EDGEVQ_OK) {
        return refuse(error, edgevq_status_text(status));
    }
    gsize size = 0;
    if (options->model && !g_file_get_contents(options->model, &self->model_table, &size, error)) {
        return FALSE;
    }
    return edgevq_set_model(self->context, self->model_table, size) == EDGEVQ_OK ||
           refuse(error, edgevq_message(self->context));
}

Meter *meter_new(GstElement *element, const MeterOptions *options, GError **error) {
    Meter *self = g_new0(Meter, 1);
    self->time = EDGEVQ_NO_TIME;
    self->description.is_readable = TRUE;
    self->held = g_byte_array_new();
    gst_segment_init(&self->segment, GST_FORMAT_UNDEFINED);
    const char *refusal = messenger_init(&self->messenger, element, options->device,
                                         options->channel, options->labels);
    if (refusal ? !refuse(error, refusal) : !open_context(self, options, error)) {
        meter_free(self);
        return NULL;
    }
    return self;
}

void meter_free(Meter *self) {
    edgevq_close(self->context);
    messenger_clear(&self->messenger);
    description_clear(&self->description);
    g_byte_array_unref(self->held);
    g_free(self->model_table);
    g_free(self);
}

/* ---- Byte streams before any parser ---- */

static void send_held(Meter *self) {
    check(self, edgevq_send(self->context, self->held->data, self->held->len, self->time));
    g_byte_array_set_size(self->held, 0);
}

/* Ends the held units with the bytes before the job's first start code, and returns their count. */
static gsize complete_held(Meter *self, const Job *job) {
    gsize at = 0;
    while (at + 3 <= job->size && GST_READ_UINT24_BE(job->data + at) != 1) {
        at++;
    }
    at = at + 3 <= job->size ? at : job->size;
    if (self->held->len > 0 && at < LONGEST_UNIT) {
        g_byte_array_append(self->held, job->data, (guint)at);
    }
    if (at < job->size || self->held->len > LONGEST_UNIT) {
        send_held(self);
    }
    return at;
}

/* ---- Playback ---- */

static void follow_playback(Meter *self) {
    const gboolean paused = self->is_paused || self->pause_echo > 0;
    check(self, edgevq_set_playback(self->context, self->is_trick ? EDGEVQ_PLAYBACK_TRICK
                                                   : paused       ? EDGEVQ_PLAYBACK_PAUSED
                                                                  : EDGEVQ_PLAYBACK_NORMAL));
}

static void follow_rate(Meter *self, gdouble multiplier, GstSegmentFlags flags) {
    const gdouble rate = self->segment.rate * self->segment.applied_rate * multiplier;
    const GstSegmentFlags skipping =
        GST_SEGMENT_FLAG_TRICKMODE | GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS;
    self->is_trick = rate < 0 || rate > FASTEST_VIEWING || (flags & skipping);
    follow_playback(self);
}

static void seek(Meter *self) {
    send_held(self);
    check(self, edgevq_seek(self->context));
    self->time = EDGEVQ_NO_TIME;
    self->may_jump = self->is_hidden = FALSE;
}

static void describe(Meter *self) {
    const Description *video = &self->description;
    edgevq_set_presentation(self->context, video->rotation, video->pixel_aspect, video->transfer);
}

static void configure(Meter *self) {
    GstBuffer *record = self->description.record;
    GstMapInfo map;
    if (self->description.is_readable && record && gst_buffer_map(record, &map, GST_MAP_READ)) {
        check(self, edgevq_send_config(self->context, map.data, map.size));
        gst_buffer_unmap(record, &map);
    }
    describe(self);
}

static void sum_up(Meter *self) {
    if (self->has_news) {
        send_held(self);
        check(self, edgevq_flush(self->context));
        post_summary(&self->messenger, self->context);
    }
    self->has_news = FALSE;
}

/* The caps may stay the same, and then are not sent again. */
static void start_channel(Meter *self) {
    sum_up(self);
    check(self, edgevq_new_channel(self->context));
    self->time = EDGEVQ_NO_TIME;
    self->has_ended = FALSE;
    configure(self);
    follow_playback(self);
}

/* ---- Events ---- */

/* An update, such as a new end, leaves each frame's place as it was. */
static void follow_segment(Meter *self, const GstSegment *segment) {
    const GstSegment *old = &self->segment;
    self->may_jump |= segment->start != old->start || segment->time != old->time ||
                      segment->base != old->base || segment->format != old->format;
    gst_segment_copy_into(segment, &self->segment);
    follow_rate(self, 1, segment->flags);
}

static void follow_caps(Meter *self, GstCaps *caps) {
    send_held(self);
    description_read_caps(&self->description, caps);
    if (!self->description.is_readable) {
        post_warning(&self->messenger, "the video is in a codec that edgevq does not read");
    }
    configure(self);
}

static void follow_event(Meter *self, GstEvent *event) {
    const GstSegment *segment = NULL;
    GstCaps *caps = NULL;
    GstTagList *tags = NULL;
    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_STREAM_START:
        self->description.rotation = 0;
        self->may_jump = TRUE;
        if (self->has_ended) {
            start_channel(self);
        }
        break;
    case GST_EVENT_CAPS:
        gst_event_parse_caps(event, &caps);
        follow_caps(self, caps);
        break;
    case GST_EVENT_TAG:
        gst_event_parse_tag(event, &tags);
        description_read_tags(&self->description, tags);
        describe(self);
        break;
    case GST_EVENT_SEGMENT:
        gst_event_parse_segment(event, &segment);
        follow_segment(self, segment);
        break;
    case GST_EVENT_FLUSH_STOP:
        self->has_ended = FALSE;
        seek(self);
        break;
    case GST_EVENT_EOS:
        self->has_ended = TRUE;
        sum_up(self);
        break;
#if GST_CHECK_VERSION(1, 18, 0)
    case GST_EVENT_INSTANT_RATE_CHANGE: {
        gdouble multiplier = 1;
        GstSegmentFlags flags = GST_SEGMENT_FLAG_NONE;
        gst_event_parse_instant_rate_change(event, &multiplier, &flags);
        follow_rate(self, multiplier, flags);
        break;
    }
#endif
    default:
        break;
    }
}

/* ---- Buffers ---- */

/* Stream time is the position that a player shows, and seeks to. */
static gint64 ticks_of(const GstSegment *segment, GstClockTime time) {
    guint64 position = time;
    gint sign = 1;
    if (segment->format == GST_FORMAT_TIME) {
        sign = gst_segment_to_stream_time_full(segment, GST_FORMAT_TIME, time, &position);
    }
    return sign *
           (gint64)gst_util_uint64_scale_round(position, EDGEVQ_TICKS_PER_SECOND, GST_SECOND);
}

static gboolean lies_outside(const GstSegment *segment, GstClockTime time) {
    const GstClockTime rounding = GST_MSECOND;
    return segment->format == GST_FORMAT_TIME &&
           (time + rounding < segment->start ||
            (GST_CLOCK_TIME_IS_VALID(segment->stop) && time >= segment->stop));
}

/* DISCONT marks loss and splices alike. Where a recording leaps to a key frame it is a splice, and
 * elsewhere the video's own counts decide. */
static void follow_jumps(Meter *self, const Job *job, gint64 time) {
    const gboolean leaps = time != EDGEVQ_NO_TIME && self->time != EDGEVQ_NO_TIME &&
                           ABS(time - self->time) > LEAST_SPLICE;
    if (self->may_jump && (job->is_key || leaps)) {
        seek(self);
    } else if (job->is_discont && job->is_key && self->marks_keys && leaps && !job->is_live) {
        check(self, edgevq_send_break(self->context));
    }
    self->may_jump = FALSE;
    self->marks_keys |= !job->is_key;
}

static void read_buffer(Meter *self, const Job *job) {
    const gboolean is_timed = GST_CLOCK_TIME_IS_VALID(job->time);
    const gint64 time = is_timed ? ticks_of(&self->segment, job->time) : EDGEVQ_NO_TIME;
    const gsize taken = self->description.is_unaligned ? complete_held(self, job) : 0;
    self->has_news = TRUE;
    if (taken == job->size) {
        return;
    }
    follow_jumps(self, job, time);
    /* Of the buffers that make one frame, only the first need have its time. */
    if (is_timed) {
        self->time = time;
        self->is_hidden = !job->is_live && lies_outside(&self->segment, job->time);
    }
    edgevq_set_decode_only(self->context, self->is_hidden);
    if (self->description.is_unaligned) {
        g_byte_array_append(self->held, job->data + taken, (guint)(job->size - taken));
    } else {
        const guint32 *encrypted = job->ranges ? job->ranges + job->range_count : NULL;
        check(self, edgevq_send_encrypted(self->context, job->data, job->size, self->time,
                                          job->ranges, encrypted, job->range_count));
    }
    if (self->pause_echo > 0 && --self->pause_echo == 0) {
        follow_playback(self);
    }
}

static void note_drops(Meter *self, guint buffers) {
    if (buffers > 0) {
        send_held(self);
        check(self, edgevq_send_dropped(self->context, buffers));
        self->has_news = TRUE;
    }
}

void meter_do(Meter *self, const Job *job) {
    note_drops(self, job->dropped_before);
    switch (job->kind) {
    case JOB_BUFFER:
        if (self->description.is_readable) {
            read_buffer(self, job);
        }
        break;
    case JOB_EVENT:
        follow_event(self, job->event);
        break;
    case JOB_PAUSE:
    case JOB_RESUME:
        self->pause_echo = self->is_paused ? BUFFERS_AROUND_A_PAUSE : 0;
        self->is_paused = job->kind == JOB_PAUSE;
        follow_playback(self);
        break;
    case JOB_DISPLAY:
        edgevq_set_display(self->context, job->width, job->height);
        break;
    case JOB_STALL:
        note_stall(&self->messenger, self->context, job->seconds);
        break;
    case JOB_CHANNEL:
        start_channel(self);
        name_channel(&self->messenger, job->channel);
        break;
    }
}

void meter_finish(Meter *self, guint dropped_before) {
    note_drops(self, dropped_before);
    if (self->has_news) {
        seek(self); /* it was stopped, perhaps inside a frame */
    }
    sum_up(self);
}
