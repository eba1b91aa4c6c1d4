/* Finds the macroblocks of a frame that no slice brought. */
#ifndef EVQ_CODEC_H264_COVERAGE_H
#define EVQ_CODEC_H264_COVERAGE_H

#include "codec/h264/slice.h"

/* What the slices of a finished frame left behind. */
typedef struct evq_coverage {
    evq_slice_summary *summaries;
    evq_mb *records;
    const uint8_t *covered;
    evq_motion_store motion;
    uint8_t kept_blocks; /* see evq_colocated */
    bool both_fields;
} evq_coverage;

/* Sets the picture's `mbs_lost`, `last` and `truncated`. */
void evq_settle_coverage(evq_codec_host *host, evq_picture *picture, const evq_coverage *frame,
                         bool input_ended);

#endif
