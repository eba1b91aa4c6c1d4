/* The frame header (5.9). Reading one changes nothing else, so a damaged one does no harm. */
#ifndef EVQ_CODEC_AV1_FRAME_HEADER_H
#define EVQ_CODEC_AV1_FRAME_HEADER_H

#include "codec/av1/sequence_header.h"
#include "codec/reference_names.h"

#define AV1_SEGMENTS 8
#define AV1_MOST_TILES_A_SIDE 64
#define AV1_WIDEST_TILE 1024 /* in 4-sample units */

typedef enum av1_frame_type {
    AV1_KEY_FRAME,
    AV1_INTER_FRAME,
    AV1_INTRA_ONLY_FRAME,
    AV1_SWITCH_FRAME
} av1_frame_type;

/* What a block predicts from. A frame binds each of the seven in the middle to a name. */
typedef enum av1_reference {
    AV1_NONE,
    AV1_LAST,
    AV1_LAST2,
    AV1_LAST3,
    AV1_GOLDEN,
    AV1_BACKWARD,
    AV1_ALTERNATE2,
    AV1_ALTERNATE,
    AV1_OWN_FRAME, /* intra block copy */
    AV1_REFERENCES
} av1_reference;

typedef struct av1_frame_size {
    uint32_t width, height;
    uint32_t coded_width;  /* less than the width under super-resolution */
    int32_t columns, rows; /* of 4x4 units, as coded. Both are even */
} av1_frame_size;

typedef enum av1_warp_type {
    AV1_IDENTITY,
    AV1_TRANSLATION,
    AV1_ZOOM,
    AV1_AFFINE
} av1_warp_type;

/* Global motion in 65536ths: the shift, and the matrix less the identity. */
typedef struct av1_warp {
    int32_t terms[6];
    uint8_t type;
} av1_warp;

enum {
    AV1_SETS_QINDEX = 1,
    AV1_SETS_REFERENCE = 1 << 5,
    AV1_SETS_SKIP = 1 << 6,
    AV1_SETS_GLOBAL = 1 << 7
};

typedef struct av1_segment {
    int16_t qindex_offset;
    uint8_t features, reference;
} av1_segment;

/* The part of a header that later frames look back at. */
typedef struct av1_kept_header {
    av1_frame_size size;
    av1_warp warps[AV1_REFERENCES];
    av1_segment segments[AV1_SEGMENTS];
    uint32_t id;
    uint8_t type, order_hint;
    uint8_t reference_hints[AV1_REFERENCES];
} av1_kept_header;

typedef struct av1_segmentation {
    bool enabled, new_map, predicted_map, before_skip;
    uint8_t count;    /* of the segments in use */
    uint8_t lossless; /* a bit for each segment */
} av1_segmentation;

typedef struct av1_tiling {
    uint16_t column_starts[AV1_MOST_TILES_A_SIDE + 1], row_starts[AV1_MOST_TILES_A_SIDE + 1];
    uint32_t columns, rows;
    uint32_t index_bits, size_bytes;
    uint32_t saved_tile; /* whose probabilities later frames inherit */
} av1_tiling;

typedef enum av1_restoration {
    AV1_UNRESTORED,
    AV1_EITHER_FILTER,
    AV1_WIENER,
    AV1_SELF_GUIDED
} av1_restoration;

/* Of the loop filters, only what the tiles' syntax depends on. */
typedef struct av1_filters {
    bool deblocking;
    uint8_t deblocking_deltas; /* that a superblock codes: 0, 1, 2 or 4 */
    uint8_t cdef_bits;
    uint8_t restoration[3], log2_restoration_unit[3];
} av1_filters;

typedef struct av1_frame_header {
    av1_kept_header kept;
    av1_segmentation segmentation;
    av1_tiling tiling;
    av1_filters filters;

    bool shows_existing;
    uint8_t existing_name;
    bool intra, shown, showable, error_resilient;
    uint8_t refreshed;                       /* a bit for each name that it takes */
    uint8_t names[AV1_REFERENCES];           /* of each reference */
    uint8_t name_hints[EVQ_REFERENCE_NAMES]; /* the order hint that each name should have */
    uint8_t wrong_names;               /* a bit for each that holds another frame than it says */
    uint8_t primary;                   /* the reference that it inherits from, or AV1_NONE */
    int16_t distances[AV1_REFERENCES]; /* by which each is shown before it */
    uint8_t future;                    /* a bit for each that is shown after it */
    uint8_t scaled;                    /* a bit for each reference of another size */
    uint8_t skip_references[2];        /* AV1_NONE without skip mode */

    uint8_t superres_eighths; /* the width over the coded width */
    uint8_t base_qindex, matrix_level, qindex_shift;
    int8_t dc_offset;
    bool qindex_deltas;
    bool adapts, saves_cdfs, screen_tools, block_copy, integer_vectors, eighth_vectors;
    bool switchable_filter, switchable_motion, temporal_vectors, local_warp, compound;
    bool selects_transform_size, few_transform_types;
} av1_frame_header;

/* What a header is read against. */
typedef struct av1_header_context {
    const av1_sequence *sequence;
    const av1_kept_header *named[EVQ_REFERENCE_NAMES]; /* never NULL; of no size if it is absent */
    uint8_t temporal_layer, spatial_layer;
} av1_header_context;

/* Returns false if it is damaged. What it read before that holds. */
bool evq_av1_read_frame_header(av1_frame_header *header, evq_plain_bits *bits,
                               const av1_header_context *context);

/* Its parts, each of which has a file. */
void evq_av1_read_references(av1_frame_header *header, evq_plain_bits *bits,
                             const av1_header_context *context);
void evq_av1_read_skip_mode(av1_frame_header *header, evq_plain_bits *bits,
                            const av1_sequence *sequence);
bool evq_av1_read_tiling(av1_tiling *tiling, evq_plain_bits *bits, const av1_frame_size *size,
                         uint32_t log2_superblock);
void evq_av1_read_quantisation(av1_frame_header *header, evq_plain_bits *bits,
                               const av1_sequence *sequence, const av1_kept_header *primary);
void evq_av1_read_filters(av1_frame_header *header, evq_plain_bits *bits,
                          const av1_sequence *sequence);
void evq_av1_skip_film_grain(evq_plain_bits *bits, const av1_sequence *sequence, bool may_inherit);
void evq_av1_read_global_motion(av1_frame_header *header, evq_plain_bits *bits,
                                const av1_kept_header *primary);

EVQ_INLINE bool av1_all_lossless(const av1_frame_header *header) {
    return header->segmentation.lossless == UINT8_MAX;
}

EVQ_INLINE uint8_t av1_segment_qindex(const av1_segment *segment, int32_t qindex) {
    return (uint8_t)evq_clip(qindex + segment->qindex_offset, 0, 255);
}

#endif
