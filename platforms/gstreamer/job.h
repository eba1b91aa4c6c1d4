/* What the streaming thread hands to the thread that measures. */
#ifndef EDGEVQ_GST_JOB_H
#define EDGEVQ_GST_JOB_H

#include <gst/gst.h>

typedef enum JobKind {
    JOB_BUFFER,
    JOB_EVENT,
    JOB_PAUSE,
    JOB_RESUME,
    JOB_DISPLAY,
    JOB_STALL,
    JOB_CHANNEL
} JobKind;

/* A buffer's bytes are copied. A reference would starve a small pool upstream, and would make a
 * decryptor downstream copy the buffer in its turn. */
typedef struct Job {
    JobKind kind;
    GstEvent *event;
    gchar *channel;
    guint width, height;
    gdouble seconds;
    guint dropped_before; /* buffers that were left out just before this job */

    GstClockTime time;
    gboolean is_key, is_discont, is_live;
    guint range_count;
    guint32 *ranges; /* so many clear lengths, and then as many encrypted ones */
    gsize size;
    guint8 data[];
} Job;

Job *job_new(JobKind kind);

/* NULL if the buffer's memory cannot be read, as in a secure video path. */
Job *job_of_buffer(GstBuffer *buffer);

void job_free(Job *job);

#endif
