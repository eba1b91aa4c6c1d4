/* Backward adaptation: what a frame's symbols teach the frames after it. */
#include "codec/vp9/probabilities.h"

/* A node moves by up to `weight` 256ths, in proportion to its count up to `enough`. */
EVQ_INLINE void adapt(vp9_probabilities *saved, const vp9_counts *counts, uint32_t from,
                      uint32_t to, uint32_t enough, uint32_t weight) {
    for (uint32_t node = from; node < to; node++) {
        uint32_t zeros = counts->at[node][0], total = zeros + counts->at[node][1];
        if (total) {
            uint32_t seen = (uint32_t)(((uint64_t)zeros * 256 + total / 2) / total);
            uint32_t share = weight * (total < enough ? total : enough) / enough;
            seen = (uint32_t)evq_clip((int32_t)seen, 1, 255);
            saved->at[node] =
                (uint8_t)((saved->at[node] * (256 - share) + seen * share + 128) >> 8);
        }
    }
}

void evq_vp9_adapt(vp9_probabilities *saved, const vp9_probabilities *used,
                   const vp9_counts *counts, bool intra, bool after_key) {
    adapt(saved, counts, VP9_TOKENS, VP9_TX_SIZE, 24, after_key && !intra ? 128 : 112);
    if (intra) {
        evq_copy(saved->at + VP9_TX_SIZE, used->at + VP9_TX_SIZE, VP9_INTER_MODE - VP9_TX_SIZE);
    } else {
        adapt(saved, counts, VP9_TX_SIZE, VP9_NODES, 20, 128);
    }
}
