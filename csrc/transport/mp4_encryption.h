/* Finds which bytes of each sample are encrypted, by Common Encryption (ISO/IEC 23001-7). All four
 * schemes are alike in this: a range with a pattern of clear blocks counts as encrypted throughout.
 */
#ifndef EVQ_TRANSPORT_MP4_ENCRYPTION_H
#define EVQ_TRANSPORT_MP4_ENCRYPTION_H

#include "transport/mp4_samples.h"

/* Bytes of the stream that are still in memory. */
typedef struct evq_mp4_held {
    evq_cursor bytes;
    uint64_t start;
} evq_mp4_held;

/* Walks the boxes of one sample table or track fragment. */
typedef struct evq_mp4_encryption {
    evq_cursor group;
    uint64_t base;
    bool described;      /* it has auxiliary information for its samples */
    bool has_subsamples; /* by its senc box */
    evq_cursor records;  /* of auxiliary information */
    evq_cursor sizes;    /* of each record (saiz), unless all have `size` */
    uint8_t size;
    evq_full_box offsets;   /* of the records (saio), where there is no senc */
    evq_mp4_column members; /* of the sample groups that override the entry (sbgp) */
    uint32_t member;        /* the group that `protection` is of */
    evq_mp4_protection protection;
} evq_mp4_encryption;

typedef struct evq_mp4_ranges {
    bool encrypted;
    /* Rows of a clear length in 2 bytes and an encrypted one in 4. What they do not cover is
     * encrypted, if the sample is. */
    evq_cursor subsamples;
} evq_mp4_ranges;

/* Whether a fragment (moof) keeps its auxiliary information after itself, among its samples. */
bool evq_mp4_ranges_follow(evq_cursor fragment);

/* To be called for every sample in turn. */
evq_mp4_ranges evq_mp4_next_ranges(evq_mp4_encryption *encryption, const evq_mp4_track *track,
                                   const evq_mp4_entry *entry, const evq_mp4_sample *sample,
                                   const evq_mp4_held *held);

#endif
