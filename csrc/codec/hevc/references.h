/* The decoded picture buffer: reference picture sets (8.3.2) and lists (8.3.4). */
#ifndef EVQ_CODEC_HEVC_REFERENCES_H
#define EVQ_CODEC_HEVC_REFERENCES_H

#include "codec/hevc/slice_header.h"

#define HEVC_DPB_SIZE (HEVC_MAX_REFERENCES + 1)
#define HEVC_ABSENT 0xff
#define HEVC_LONG_TERM INT16_MIN /* in place of a distance */

typedef struct hevc_stored_picture {
    int32_t order;
    bool held;
    bool intra;
    bool lacking;    /* its set named a picture that was absent */
    bool has_motion; /* its vectors were kept for temporal prediction */
} hevc_stored_picture;

typedef struct hevc_dpb {
    hevc_stored_picture pictures[HEVC_DPB_SIZE];
} hevc_dpb;

typedef struct hevc_reference {
    int32_t order;
    int16_t distance; /* the current picture's order count less its own, or HEVC_LONG_TERM */
    uint8_t index;    /* in the buffer, or HEVC_ABSENT */
} hevc_reference;

/* The pictures that the current one may refer to: PocStCurrBefore, PocStCurrAfter and PocLtCurr. */
typedef struct hevc_reference_set {
    hevc_reference entries[HEVC_MAX_REFERENCES];
    uint8_t before, short_term, count;
    uint8_t kept; /* pictures that stay in the buffer, also for later pictures' sake */
    bool lacking; /* one of those is absent */
} hevc_reference_set;

/* Order counts wrap, so that no input can overflow them. */
EVQ_INLINE int32_t hevc_add_order(int32_t order, int32_t step) {
    return (int32_t)((uint32_t)order + (uint32_t)step);
}

EVQ_INLINE int32_t hevc_order_distance(int32_t order, int32_t from) {
    return (int32_t)((uint32_t)order - (uint32_t)from);
}

/* Finds the header's pictures in the buffer, and lets go of all others. */
void evq_hevc_apply_reference_set(hevc_dpb *dpb, const hevc_slice_header *header, int32_t order,
                                  const hevc_sps *sps, hevc_reference_set *set);

/* Returns the lowest free index. A reference set always leaves one. */
uint8_t evq_hevc_store_picture(hevc_dpb *dpb, int32_t order);

/* RefPicListX[ref_idx], or NULL if the set has no such picture. */
const hevc_reference *evq_hevc_list_entry(const hevc_reference_set *set,
                                          const hevc_slice_header *header, int list,
                                          uint32_t ref_idx);

#endif
