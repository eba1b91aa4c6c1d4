/* The element `edgevq`: it passes coded video on untouched, and measures a copy on another thread.
 */
#include "description.h"
#include "worker.h"

#include <edgevq.h>

#define PACKAGE "edgevq"

#define PROTECTED(type) type ", original-media-type = (string) { " READABLE_TYPES " }; "
/* The last two are passed on with a warning, so that a multiplex's other channels still play. */
#define VIDEO_CAPS                                                                                 \
    PROTECTED("application/x-cenc")                                                                \
    PROTECTED("application/x-cbcs")                                                                \
    PROTECTED("application/x-webm-enc")                                                            \
    "video/x-h264; video/x-h265; video/x-av1; video/x-vp9; "                                       \
    "video/x-vp8; video/mpeg, systemstream = (boolean) false"

static GstStaticPadTemplate sink_template =
    GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS(VIDEO_CAPS));
static GstStaticPadTemplate source_template =
    GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS(VIDEO_CAPS));

enum {
    PROPERTY_PROBE = 1,
    PROPERTY_WINDOW,
    PROPERTY_DISPLAY_WIDTH,
    PROPERTY_DISPLAY_HEIGHT,
    PROPERTY_MODEL,
    PROPERTY_MAX_QUEUE_BYTES,
    PROPERTY_DEVICE,
    PROPERTY_CHANNEL,
    PROPERTY_LABELS
};

G_DECLARE_FINAL_TYPE(GstEdgevq, gst_edgevq, GST, EDGEVQ, GstElement)

struct _GstEdgevq { /* NOLINT: GObject's name for it */
    GstElement parent;
    GstPad *sink, *source;
    /* The object's lock guards these, but the streaming thread may use `worker` without it. */
    MeterOptions options;
    guint max_queue_bytes;
    Worker *worker;
    /* Atomic. */
    gint is_live, knows_if_live;
};

G_DEFINE_TYPE(GstEdgevq, gst_edgevq, GST_TYPE_ELEMENT) /* NOLINT: its casts are GObject's */

/* From any thread, with the object's lock held. */
static void add_locked(GstEdgevq *self, Job *job) {
    if (self->worker) {
        worker_add(self->worker, job);
    } else {
        job_free(job);
    }
}

static void add(GstEdgevq *self, Job *job) {
    GST_OBJECT_LOCK(self);
    add_locked(self, job);
    GST_OBJECT_UNLOCK(self);
}

/* ---- The stream ---- */

static gboolean is_live(GstEdgevq *self) {
    if (g_atomic_int_compare_and_exchange(&self->knows_if_live, FALSE, TRUE)) {
        GstQuery *query = gst_query_new_latency();
        gboolean live = FALSE;
        if (gst_pad_peer_query(self->sink, query)) {
            gst_query_parse_latency(query, &live, NULL, NULL);
        }
        gst_query_unref(query);
        g_atomic_int_set(&self->is_live, live);
    }
    return g_atomic_int_get(&self->is_live);
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *buffer) {
    (void)pad;
    GstEdgevq *self = GST_EDGEVQ(parent);
    worker_add_buffer(self->worker, buffer, is_live(self));
    return gst_pad_push(self->source, buffer);
}

static gboolean is_followed(GstEventType type) {
#if GST_CHECK_VERSION(1, 18, 0)
    if (type == GST_EVENT_INSTANT_RATE_CHANGE) {
        return TRUE;
    }
#endif
    return type == GST_EVENT_STREAM_START || type == GST_EVENT_CAPS || type == GST_EVENT_TAG ||
           type == GST_EVENT_SEGMENT || type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_EOS;
}

static gboolean sink_event(GstPad *pad, GstObject *parent, GstEvent *event) {
    GstEdgevq *self = GST_EDGEVQ(parent);
    if (is_followed(GST_EVENT_TYPE(event))) {
        Job *job = job_new(JOB_EVENT);
        job->event = gst_event_ref(event);
        add(self, job);
    }
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
        g_atomic_int_set(&self->knows_if_live, FALSE);
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_EOS) {
        worker_drain(self->worker); /* so that the summary is on the bus before the end is */
    }
    return gst_pad_event_default(pad, parent, event);
}

static gboolean source_event(GstPad *pad, GstObject *parent, GstEvent *event) {
    if (GST_EVENT_TYPE(event) == GST_EVENT_LATENCY) {
        g_atomic_int_set(&GST_EDGEVQ(parent)->knows_if_live, FALSE);
    }
    return gst_pad_event_default(pad, parent, event);
}

/* ---- States ---- */

static gboolean start(GstEdgevq *self) {
    GError *error = NULL;
    GST_OBJECT_LOCK(self);
    Meter *meter = meter_new(GST_ELEMENT(self), &self->options, &error);
    self->worker = meter ? worker_start(meter, self->max_queue_bytes, &error) : NULL;
    GST_OBJECT_UNLOCK(self);
    if (error) {
        GST_ELEMENT_ERROR(self, LIBRARY, SETTINGS, ("edgevq cannot start: %s", error->message),
                          (NULL));
        g_error_free(error);
        return FALSE;
    }
    return TRUE;
}

static void stop(GstEdgevq *self) {
    GST_OBJECT_LOCK(self);
    Worker *worker = self->worker;
    self->worker = NULL;
    GST_OBJECT_UNLOCK(self);
    if (worker) {
        worker_stop(worker);
    }
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change) {
    GstEdgevq *self = GST_EDGEVQ(element);
    if (change == GST_STATE_CHANGE_READY_TO_PAUSED && !start(self)) {
        return GST_STATE_CHANGE_FAILURE;
    }
    /* Only a live stream runs on during a pause. */
    if (change == GST_STATE_CHANGE_PLAYING_TO_PAUSED && g_atomic_int_get(&self->is_live)) {
        add(self, job_new(JOB_PAUSE));
    } else if (change == GST_STATE_CHANGE_PAUSED_TO_PLAYING) {
        add(self, job_new(JOB_RESUME));
    }
    const GstStateChangeReturn result =
        GST_ELEMENT_CLASS(gst_edgevq_parent_class)->change_state(element, change);
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY ||
        (change == GST_STATE_CHANGE_READY_TO_PAUSED && result == GST_STATE_CHANGE_FAILURE)) {
        stop(self);
    }
    return result;
}

/* ---- Properties and signals ---- */

static gchar **text_property(MeterOptions *options, guint id) {
    return id == PROPERTY_MODEL     ? &options->model
           : id == PROPERTY_DEVICE  ? &options->device
           : id == PROPERTY_CHANNEL ? &options->channel
                                    : &options->labels;
}

static guint *count_property(GstEdgevq *self, guint id) {
    return id == PROPERTY_DISPLAY_WIDTH    ? &self->options.display_width
           : id == PROPERTY_DISPLAY_HEIGHT ? &self->options.display_height
                                           : &self->max_queue_bytes;
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
    (void)spec;
    GstEdgevq *self = GST_EDGEVQ(object);
    MeterOptions *options = &self->options;
    GST_OBJECT_LOCK(self);
    if (id == PROPERTY_PROBE) {
        options->probe = g_value_get_enum(value);
    } else if (id == PROPERTY_WINDOW) {
        options->window_seconds = g_value_get_double(value);
    } else if (G_VALUE_HOLDS_UINT(value)) {
        *count_property(self, id) = g_value_get_uint(value);
    } else {
        g_free(*text_property(options, id));
        *text_property(options, id) = g_value_dup_string(value);
    }
    if (id == PROPERTY_DISPLAY_WIDTH || id == PROPERTY_DISPLAY_HEIGHT || id == PROPERTY_CHANNEL) {
        Job *job = job_new(id == PROPERTY_CHANNEL ? JOB_CHANNEL : JOB_DISPLAY);
        job->width = options->display_width;
        job->height = options->display_height;
        job->channel = g_strdup(options->channel);
        add_locked(self, job);
    }
    GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
    (void)spec;
    GstEdgevq *self = GST_EDGEVQ(object);
    GST_OBJECT_LOCK(self);
    if (id == PROPERTY_PROBE) {
        g_value_set_enum(value, self->options.probe);
    } else if (id == PROPERTY_WINDOW) {
        g_value_set_double(value, self->options.window_seconds);
    } else if (G_VALUE_HOLDS_UINT(value)) {
        g_value_set_uint(value, *count_property(self, id));
    } else {
        g_value_set_string(value, *text_property(&self->options, id));
    }
    GST_OBJECT_UNLOCK(self);
}

static void report_stall(GstEdgevq *self, gdouble seconds) {
    Job *job = job_new(JOB_STALL);
    job->seconds = seconds;
    add(self, job);
}

static void install_properties(GObjectClass *object) {
    static const GEnumValue probes[] = {
        {EDGEVQ_PROBE_PARSER, "Every syntax element", "parser"},
        {EDGEVQ_PROBE_SAMPLED, "All headers, and the blocks of some pictures", "sampled"},
        {EDGEVQ_PROBE_HEADERS, "Only the headers", "headers"},
        {0, NULL, NULL},
    };
    const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_CONSTRUCT | G_PARAM_STATIC_STRINGS;
    const GParamFlags ready = flags | GST_PARAM_MUTABLE_READY;
    const GParamFlags playing = flags | GST_PARAM_MUTABLE_PLAYING;
    edgevq_settings usual;
    edgevq_default_settings(&usual);
    GParamSpec *specs[] = {
        [PROPERTY_PROBE] = g_param_spec_enum("probe", "Probe", "How deeply the video is read",
                                             g_enum_register_static("GstEdgevqProbe", probes),
                                             (gint)usual.probe, ready),
        [PROPERTY_WINDOW] =
            g_param_spec_double("window", "Window", "Seconds of video in each message", 0.01, 86400,
                                usual.window_seconds, ready),
        [PROPERTY_DISPLAY_WIDTH] = g_param_spec_uint("display-width", "Display width",
                                                     "Pixels across the area that shows the video",
                                                     16, 16384, usual.display_width, playing),
        [PROPERTY_DISPLAY_HEIGHT] = g_param_spec_uint("display-height", "Display height",
                                                      "Lines of the area that shows the video", 16,
                                                      16384, usual.display_height, playing),
        [PROPERTY_MODEL] = g_param_spec_string(
            "model", "Model", "A model table (.evqm) in place of the probe's default", NULL, ready),
        [PROPERTY_MAX_QUEUE_BYTES] = g_param_spec_uint("max-queue-bytes", "Queue size",
                                                       "The most video that waits to be measured",
                                                       1, G_MAXINT, 4 << 20, ready),
        [PROPERTY_DEVICE] = g_param_spec_string(
            "device", "Device",
            "This device's name; with one, a summary record is posted each minute", NULL, ready),
        [PROPERTY_CHANNEL] = g_param_spec_string(
            "channel", "Channel", "The channel's name; setting it starts a fresh summary", NULL,
            playing),
        [PROPERTY_LABELS] = g_param_spec_string(
            "labels", "Labels", "For the records, as in region=north,box=x1", NULL, ready),
    };
    g_object_class_install_properties(object, G_N_ELEMENTS(specs), specs);
}

/* ---- The type and the plugin ---- */

static void finalize(GObject *object) {
    MeterOptions *options = &GST_EDGEVQ(object)->options;
    g_free(options->model);
    g_free(options->device);
    g_free(options->channel);
    g_free(options->labels);
    G_OBJECT_CLASS(gst_edgevq_parent_class)->finalize(object);
}

static void gst_edgevq_class_init(GstEdgevqClass *klass) {
    GObjectClass *object = G_OBJECT_CLASS(klass);
    GstElementClass *element = GST_ELEMENT_CLASS(klass);
    object->set_property = set_property;
    object->get_property = get_property;
    object->finalize = finalize;
    install_properties(object);
    g_signal_new_class_handler("report-stall", G_TYPE_FROM_CLASS(klass),
                               G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION, G_CALLBACK(report_stall), NULL,
                               NULL, NULL, G_TYPE_NONE, 1, G_TYPE_DOUBLE);
    element->change_state = change_state;
    gst_element_class_add_static_pad_template(element, &sink_template);
    gst_element_class_add_static_pad_template(element, &source_template);
    /* As a parser, it is plugged in by parsebin and decodebin once it outranks the others. */
    gst_element_class_set_static_metadata(
        element, "Video quality meter", "Codec/Parser/Analyzer/Video",
        "Estimates VMAF, PSNR, SSIM and MOS from coded video, with no original",
        "The edgevq project");
}

static GstPad *add_pad(GstEdgevq *self, GstStaticPadTemplate *template,
                       GstPadEventFunction on_event) {
    GstPad *pad = gst_pad_new_from_static_template(template, template->name_template);
    GST_PAD_SET_PROXY_CAPS(pad);
    GST_PAD_SET_PROXY_ALLOCATION(pad);
    gst_pad_set_event_function(pad, on_event);
    gst_element_add_pad(GST_ELEMENT(self), pad);
    return pad;
}

static void gst_edgevq_init(GstEdgevq *self) {
    self->sink = add_pad(self, &sink_template, sink_event);
    self->source = add_pad(self, &source_template, source_event);
    gst_pad_set_chain_function(self->sink, chain);
}

static gboolean plugin_init(GstPlugin *plugin) {
    return gst_element_register(plugin, "edgevq", GST_RANK_NONE, gst_edgevq_get_type());
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, edgevq, "Video quality from the bitstream",
                  plugin_init, EDGEVQ_VERSION, "Apache 2.0", PACKAGE, "edgevq")
