/* Finds what is missing of a picture whose macroblocks were not parsed. */
#ifndef EVQ_ESTIMATE_DAMAGE_SLICES_H
#define EVQ_ESTIMATE_DAMAGE_SLICES_H

#include "codec/picture.h"

#define EVQ_LAYOUT_SLICES 160
#define EVQ_MISSING_RANGES 16

/* Where the stream's slices usually begin. It starts zeroed. */
typedef struct evq_slice_layout {
    uint32_t starts[EVQ_LAYOUT_SLICES];
    uint32_t count;
    uint32_t repeats; /* pictures in a row that had it */
    uint32_t faults;  /* pictures in a row that lacked something */
    uint32_t doubted; /* the slice count of the last picture, if it lacked something */
    bool varies;      /* the stream has changed it before */
    float packet_bytes, slice_bytes[3];
} evq_slice_layout;

/* Macroblocks in raster order. Those of fields and of MBAFF frames are right to within a row. */
typedef struct evq_missing {
    struct {
        uint32_t first, end;
    } ranges[EVQ_MISSING_RANGES];
    uint32_t range_count;
    uint32_t macroblocks; /* that did not arrive */
    uint32_t doubtful; /* that were parsed, but that a decoder will distrust or show as garbage */
} evq_missing;

/* Learns from every picture that arrived, and tells what it seems to lack. `after_lost_frame` says
 * that lost frames already explain the packets lost before it. */
void evq_find_missing(evq_slice_layout *layout, const evq_picture *picture, bool after_lost_frame,
                      evq_missing *missing);

bool evq_is_missing(const evq_missing *missing, uint32_t index);

/* How the picture's slices broke off, if any did: the flags of them all. */
EVQ_INLINE uint8_t evq_broken_slices(const evq_picture *picture) {
    uint8_t broken = 0;
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        broken |= picture->slices[i].broken;
    }
    return broken;
}

#endif
