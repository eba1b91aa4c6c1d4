/* What caps and tags say of the video. */
#ifndef EDGEVQ_GST_DESCRIPTION_H
#define EDGEVQ_GST_DESCRIPTION_H

#include <gst/gst.h>

#define READABLE_TYPES "video/x-h264, video/x-h265, video/x-av1, video/x-vp9"

/* The last three are as in edgevq_set_presentation. */
typedef struct Description {
    gboolean is_readable;
    gboolean is_unaligned; /* a byte stream, which its buffers may cut anywhere */
    GstBuffer *record;     /* or NULL */
    gint rotation;
    gfloat pixel_aspect;
    guint8 transfer;
} Description;

void description_read_caps(Description *self, const GstCaps *caps);
void description_read_tags(Description *self, const GstTagList *tags);
void description_clear(Description *self);

#endif
