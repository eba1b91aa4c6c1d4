/* Turns a pad's buffers and events into the core's player calls. It runs on one thread. */
#ifndef EDGEVQ_GST_METER_H
#define EDGEVQ_GST_METER_H

#include "job.h"

/* The element's properties. */
typedef struct MeterOptions {
    gint probe;
    gdouble window_seconds;
    guint display_width, display_height;
    gchar *model, *device, *channel, *labels;
} MeterOptions;

typedef struct Meter Meter;

/* Copies the options. Its messages are posted by `element`, which must outlive it. */
Meter *meter_new(GstElement *element, const MeterOptions *options, GError **error);

void meter_do(Meter *self, const Job *job);

/* Posts the summary, unless that was done at the stream's end. */
void meter_finish(Meter *self, guint dropped_before);

void meter_free(Meter *self);

#endif
