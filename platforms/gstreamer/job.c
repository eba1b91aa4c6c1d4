#include "job.h"

#define SUBSAMPLE_BYTES 6 /* 16 bits of clear length, and 32 of encrypted (ISO/IEC 23001-7) */

Job *job_new(JobKind kind) {
    Job *job = g_new0(Job, 1);
    job->kind = kind;
    return job;
}

/* What the subsamples do not account for counts as encrypted, so it is never parsed. */
static void read_ranges(Job *job, const GstStructure *protection) {
    gboolean encrypted = TRUE;
    gst_structure_get_boolean(protection, "encrypted", &encrypted);
    if (!encrypted) {
        return;
    }
    const GValue *value = gst_structure_get_value(protection, "subsamples");
    GstBuffer *table = value && GST_VALUE_HOLDS_BUFFER(value) ? gst_value_get_buffer(value) : NULL;
    guint count = 0;
    gst_structure_get_uint(protection, "subsample_count", &count);
    count = table ? (guint)MIN(count, gst_buffer_get_size(table) / SUBSAMPLE_BYTES) : 0;
    guint32 *clear = job->ranges = g_new0(guint32, 2 * ((gsize)count + 1));
    guint32 *hidden = clear + count + 1;
    gsize left = job->size;
    for (guint i = 0; i < count; i++) {
        guint8 entry[SUBSAMPLE_BYTES] = {0};
        gst_buffer_extract(table, (gsize)i * SUBSAMPLE_BYTES, entry, sizeof entry);
        clear[i] = (guint32)MIN(GST_READ_UINT16_BE(entry), left);
        hidden[i] = (guint32)MIN(GST_READ_UINT32_BE(entry + 2), left - clear[i]);
        left -= (gsize)clear[i] + hidden[i];
    }
    hidden[count] = (guint32)left;
    job->range_count = count + 1;
}

Job *job_of_buffer(GstBuffer *buffer) {
    const gsize size = gst_buffer_get_size(buffer);
    Job *job = g_try_malloc(sizeof *job + size);
    if (!job) {
        return NULL;
    }
    *job = (Job){.kind = JOB_BUFFER,
                 .time = GST_BUFFER_PTS(buffer),
                 .is_key = !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT),
                 .is_discont = GST_BUFFER_IS_DISCONT(buffer),
                 .size = size};
    if (gst_buffer_extract(buffer, 0, job->data, size) != size) {
        job_free(job);
        return NULL;
    }
    const GstProtectionMeta *protection = gst_buffer_get_protection_meta(buffer);
    if (protection && protection->info) {
        read_ranges(job, protection->info);
    }
    return job;
}

void job_free(Job *job) {
    if (job->event) {
        gst_event_unref(job->event);
    }
    g_free(job->channel);
    g_free(job->ranges);
    g_free(job);
}
