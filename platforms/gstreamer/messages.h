/* Posts the results on the bus. docs/gstreamer.md lists the fields. */
#ifndef EDGEVQ_GST_MESSAGES_H
#define EDGEVQ_GST_MESSAGES_H

#include <edgevq_record.h>
#include <gst/gst.h>

typedef struct Messenger {
    GstElement *element;
    GHashTable *warnings; /* that have been posted */
    gchar *device, *channel, *labels;
    edgevq_recorder recorder; /* in use if there is a device */
    gdouble played;           /* seconds of the channel's windows */
} Messenger;

/* Returns NULL, or why no record can be made with these names. Either way it must be cleared. */
const char *messenger_init(Messenger *self, GstElement *element, const gchar *device,
                           const gchar *channel, const gchar *labels);
void messenger_clear(Messenger *self);

void post_window(Messenger *self, edgevq_context *context, const edgevq_window *window);
void post_summary(Messenger *self, edgevq_context *context);

/* Posts each text once. It is never an error, which would stop the player. */
void post_warning(Messenger *self, const char *text);

/* Playback waited so long after the last window. */
void note_stall(Messenger *self, edgevq_context *context, gdouble seconds);

void name_channel(Messenger *self, const gchar *channel);

#endif
