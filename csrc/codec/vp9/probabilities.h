/* Every probability that a stream can change belongs to one node of a binary tree. All are kept in
 * one array, and the counts of each node's two branches in another of the same order, so that one
 * loop adapts them all. */
#ifndef EVQ_CODEC_VP9_PROBABILITIES_H
#define EVQ_CODEC_VP9_PROBABILITIES_H

#include "codec/vp9/frame_header.h"

/* For one transform size, plane type and kind of prediction: six bands, of which the first has
 * three contexts and the others six, with three nodes each. */
#define VP9_TOKEN_NODES ((3 + 5 * 6) * 3)

/* The nodes of one component of a vector. */
enum {
    VP9_SIGN = 0,
    VP9_CLASS = 1,
    VP9_CLASS0_BIT = 11,
    VP9_BITS = 12,
    VP9_INTEGER_NODES = 22,
    VP9_FRACTION_NODES = 9 /* three for each of class 0's two values, and three for the rest */
};

/* Where each element's nodes begin: context by context, in the order of the compressed header. */
enum {
    VP9_TOKENS = 0,
    VP9_TX_SIZE = VP9_TOKENS + 4 * 2 * 2 * VP9_TOKEN_NODES,
    VP9_SKIP = VP9_TX_SIZE + 2 * (1 + 2 + 3),
    VP9_INTER_MODE = VP9_SKIP + 3, /* from here on, intra frames neither read nor adapt them */
    VP9_FILTER = VP9_INTER_MODE + 7 * 3,
    VP9_IS_INTER = VP9_FILTER + 4 * 2,
    VP9_IS_COMPOUND = VP9_IS_INTER + 4,
    VP9_SINGLE_REF = VP9_IS_COMPOUND + 5,
    VP9_COMPOUND_REF = VP9_SINGLE_REF + 5 * 2,
    VP9_Y_MODE = VP9_COMPOUND_REF + 5,
    VP9_PARTITION = VP9_Y_MODE + 4 * 9,
    VP9_JOINT = VP9_PARTITION + 16 * 3,
    VP9_INTEGER = VP9_JOINT + 3,
    VP9_FRACTION = VP9_INTEGER + 2 * VP9_INTEGER_NODES,
    VP9_EIGHTH = VP9_FRACTION + 2 * VP9_FRACTION_NODES,
    VP9_UV_MODE = VP9_EIGHTH + 2 * 2,
    VP9_NODES = VP9_UV_MODE + 10 * 9
};

/* Each is the chance of a 0, in 256ths: from 1 to 255. */
typedef struct vp9_probabilities {
    uint8_t at[VP9_NODES];
} vp9_probabilities;

typedef struct vp9_counts {
    uint32_t at[VP9_NODES][2];
} vp9_counts;

typedef enum vp9_reference_mode {
    VP9_ALL_SINGLE,
    VP9_ALL_COMPOUND,
    VP9_EITHER
} vp9_reference_mode;

/* What the compressed header holds besides probabilities. */
typedef struct vp9_frame_modes {
    uint8_t largest_tx; /* from 0 for 4x4 to 3 for 32x32 */
    bool selects_tx;
    uint8_t reference_mode;
} vp9_frame_modes;

/* Updates the probabilities. Returns false if the bytes are not such a header. */
bool evq_vp9_read_compressed_header(vp9_probabilities *probabilities, vp9_frame_modes *modes,
                                    const vp9_header *header, const uint8_t *data);

/* Moves the `saved` probabilities towards what a frame counted. `used` are those that it was read
 * with. `after_key` says that the frame before was a key frame. */
void evq_vp9_adapt(vp9_probabilities *saved, const vp9_probabilities *used,
                   const vp9_counts *counts, bool intra, bool after_key);

#endif
