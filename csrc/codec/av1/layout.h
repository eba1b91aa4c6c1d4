/* The memory that a sequence takes. All of it is sized for the sequence's largest frame. */
#ifndef EVQ_CODEC_AV1_LAYOUT_H
#define EVQ_CODEC_AV1_LAYOUT_H

#include "codec/av1/rebuild.h"
#include "codec/codec.h"

#define AV1_STORES (EVQ_REFERENCE_NAMES + 1)

/* What parsing a frame leaves for the frames that refer to it. */
typedef struct av1_store {
    av1_cdfs *cdfs;
    av1_cell_motion *motion; /* NULL if the sequence projects none */
    uint8_t *segments;
} av1_store;

/* Without blocks to read, all is NULL. */
typedef struct av1_memory {
    av1_tile *tile;
    av1_rebuild *rebuild;
    av1_store stores[AV1_STORES];
    size_t segment_bytes;
    evq_luma luma;
} av1_memory;

/* Whether the frames of one sequence can refer to those of the other, in the same memory. */
bool evq_av1_same_format(const av1_sequence *a, const av1_sequence *b);

/* Replaces the stream's memory. Returns false after reporting why it cannot. */
bool evq_av1_allocate(av1_memory *memory, evq_codec_host *host, const av1_sequence *sequence);

bool evq_av1_measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                     evq_needs *needs);

#endif
