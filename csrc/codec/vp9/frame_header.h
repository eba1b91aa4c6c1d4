/* uncompressed_header(): all that the `headers` probe reads of a frame. */
#ifndef EVQ_CODEC_VP9_FRAME_HEADER_H
#define EVQ_CODEC_VP9_FRAME_HEADER_H

#include "support/base.h"

#define VP9_NAMES 8
#define VP9_SEGMENTS 8

/* What a block predicts from. */
enum {
    VP9_INTRA,
    VP9_LAST,
    VP9_GOLDEN,
    VP9_ALTREF,
    VP9_REFERENCES
};

/* What a frame can take over from a reference. A width of 0 means that there is none. */
typedef struct vp9_format {
    uint32_t width, height;
    uint8_t bit_depth;
    uint8_t subsampling_x, subsampling_y;
} vp9_format;

enum {
    VP9_FEATURE_QUANTISER,
    VP9_FEATURE_FILTER,
    VP9_FEATURE_REFERENCE,
    VP9_FEATURE_SKIP,
    VP9_FEATURES
};

typedef struct vp9_segment {
    bool has[VP9_FEATURES];
    int16_t values[VP9_FEATURES];
} vp9_segment;

typedef struct vp9_segmentation {
    bool enabled, updates_map, predicts_map;
    uint8_t tree_probabilities[7], prediction_probabilities[3];
    /* These two last from frame to frame. */
    bool absolute;
    vp9_segment segments[VP9_SEGMENTS];
} vp9_segmentation;

typedef struct vp9_header {
    uint8_t profile;
    bool shows_existing; /* then only `existing` follows */
    uint8_t existing;
    bool key, intra, shown, error_resilient;
    vp9_format format;

    uint8_t refreshed;              /* a bit for each name that the frame takes */
    uint8_t names[VP9_REFERENCES];  /* of each reference */
    bool sign_bias[VP9_REFERENCES]; /* it lies in the future */
    bool allows_eighths, switches_filter;

    /* Four sets of probabilities are saved between frames. */
    uint8_t sets_reset; /* a bit for each that returns to the defaults before this frame */
    uint8_t set;        /* which it starts from */
    bool saves_set, adapts;

    uint8_t filter_level;
    uint8_t qindex;
    int8_t dc_offset; /* from `qindex`, for luma */
    bool lossless;
    vp9_segmentation segmentation;
    uint8_t log2_tile_columns, log2_tile_rows;
    uint32_t bytes, compressed_bytes; /* of this header, and of the one after it */
} vp9_header;

typedef enum vp9_header_result {
    VP9_HEADER_READ,
    VP9_HEADER_BAD,
    VP9_HEADER_NO_REFERENCE /* it names one that is not there, or that it cannot predict from */
} vp9_header_result;

/* `before` is the segmentation of the frame before, and `named` has the format of each name. */
vp9_header_result evq_vp9_read_header(vp9_header *header, const uint8_t *data, size_t size,
                                      const vp9_segmentation *before,
                                      const vp9_format named[VP9_NAMES]);

uint8_t evq_vp9_segment_qindex(const vp9_header *header, uint32_t segment);

/* Whether it takes no vectors, segments or features from the frames before. */
EVQ_INLINE bool vp9_forgets_past(const vp9_header *header) {
    return header->intra || header->error_resilient;
}

/* Compound prediction needs a reference on either side. */
EVQ_INLINE bool vp9_looks_both_ways(const vp9_header *header) {
    const bool *bias = header->sign_bias;
    return bias[VP9_GOLDEN] != bias[VP9_LAST] || bias[VP9_ALTREF] != bias[VP9_LAST];
}

#endif
