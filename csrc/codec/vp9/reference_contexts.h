/* The contexts of the elements that choose a block's references. They depend only on the references
 * of its two neighbours, by rules with many cases, so each frame looks them up in a table. */
#ifndef EVQ_CODEC_VP9_REFERENCE_CONTEXTS_H
#define EVQ_CODEC_VP9_REFERENCE_CONTEXTS_H

#include "codec/vp9/frame_header.h"

#define VP9_ABSENT 1 /* as the second reference of an intra neighbour: there is no neighbour */
#define VP9_PAIRS (VP9_REFERENCES * VP9_REFERENCES)

typedef struct vp9_reference_context {
    uint8_t is_inter, is_compound, compound;
    uint8_t single[2];
} vp9_reference_context;

/* It starts zeroed. */
typedef struct vp9_reference_contexts {
    uint8_t built_for; /* the sign biases, and a bit that says it was */
    /* A compound block has the fixed reference and one of the other two. */
    uint8_t fixed, others[2];
    uint8_t fixed_list;
    vp9_reference_context by_neighbours[VP9_PAIRS][VP9_PAIRS];
} vp9_reference_contexts;

void evq_vp9_prepare_reference_contexts(vp9_reference_contexts *contexts, const vp9_header *header);

EVQ_INLINE const vp9_reference_context *
vp9_reference_context_of(const vp9_reference_contexts *contexts, const uint8_t above[2],
                         const uint8_t left[2]) {
    return &contexts->by_neighbours[above[0] + VP9_REFERENCES * above[1]]
                                   [left[0] + VP9_REFERENCES * left[1]];
}

#endif
