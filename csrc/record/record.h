/* What a recorder has gathered since its last record. */
#ifndef EVQ_RECORD_RECORD_H
#define EVQ_RECORD_RECORD_H

#include "edgevq_record.h"
#include "support/base.h"

/* They follow those of edgevq_record_count. Times are kept in milliseconds. */
enum {
    EVQ_RECORD_WATCHED = EDGEVQ_RECORD_RECORDS_DROPPED + 1,
    EVQ_RECORD_BLACK,
    EVQ_RECORD_STILL,
    EVQ_RECORD_FRAMES,
    EVQ_RECORD_FRAMES_LOST,
    EVQ_RECORD_FRAMES_DAMAGED,
    EVQ_RECORD_PACKETS,
    EVQ_RECORD_PACKETS_LOST,
    EVQ_RECORD_VMAF_SUM,
    EVQ_RECORD_COUNTS,
    EVQ_RECORD_BINS = 10
};

typedef struct __attribute__((may_alias)) evq_record {
    uint32_t counts[EVQ_RECORD_COUNTS];
    uint32_t vmaf_ms[EVQ_RECORD_BINS];
    double carried[EVQ_RECORD_COUNTS]; /* what rounding left over, which outlasts a record */
    double began;                      /* by the clock */
    double silence;                    /* of the last outage, that no window has shown yet */
    uint32_t sequence, time;
    uint32_t clean_windows; /* since the last outage */
    uint8_t probe;
    bool has_begun, is_stalled;
} evq_record;

/* Writes the recorder's `text`. Its names must have passed edgevq_record_check. */
void evq_record_write(edgevq_recorder *recorder, const evq_record *record);

#endif
