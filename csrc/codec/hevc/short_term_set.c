#include "codec/hevc/short_term_set.h"

#include "codec/hevc/syntax.h"

static int32_t rank(int32_t delta) {
    return delta < 0 ? -delta : delta + INT16_MAX;
}

/* Keeps the set in its order, which is all that equations 7-61 and 7-62 do. */
static void insert(hevc_short_term_set *set, evq_bits *bits, int32_t delta, bool used) {
    if (set->count == HEVC_MAX_REFERENCES || evq_abs(delta) > INT16_MAX) {
        evq_hevc_require(bits, false);
        return;
    }
    uint32_t at = set->count++;
    for (; at > 0 && rank(set->deltas[at - 1]) > rank(delta); at--) {
        set->deltas[at] = set->deltas[at - 1];
    }
    uint32_t before = set->used & ((1U << at) - 1);
    set->deltas[at] = (int16_t)delta;
    set->used = (uint16_t)(before | (uint32_t)used << at | (set->used - before) << 1);
}

static void read_predicted(hevc_short_term_set *set, evq_bits *bits,
                           const hevc_short_term_set *source) {
    int32_t sign = evq_read_flag(bits) ? -1 : 1;
    int32_t delta_rps = sign * (int32_t)(evq_hevc_ue(bits, INT16_MAX) + 1);
    for (uint32_t i = 0; i <= source->count; i++) {
        int32_t delta = delta_rps + (i < source->count ? source->deltas[i] : 0);
        bool used = evq_read_flag(bits);
        if ((used || evq_read_flag(bits)) && delta != 0) { /* use_delta_flag */
            insert(set, bits, delta, used);
        }
    }
}

void evq_hevc_read_short_term_set(hevc_short_term_set *set, evq_bits *bits,
                                  const hevc_short_term_set *earlier, uint32_t index,
                                  bool in_slice_header) {
    *set = (hevc_short_term_set){0};
    if (index > 0 && evq_read_flag(bits)) { /* inter_ref_pic_set_prediction_flag */
        uint32_t back = in_slice_header ? evq_hevc_ue(bits, index - 1) + 1 : 1;
        read_predicted(set, bits, &earlier[index - back]);
        return;
    }
    uint32_t counts[2];
    counts[0] = evq_hevc_ue(bits, HEVC_MAX_REFERENCES);
    counts[1] = evq_hevc_ue(bits, HEVC_MAX_REFERENCES);
    for (uint32_t later = 0; later < 2; later++) {
        int32_t distance = 0;
        for (uint32_t i = 0; i < counts[later]; i++) {
            distance += (int32_t)evq_hevc_ue(bits, INT16_MAX) + 1;
            insert(set, bits, later ? distance : -distance, evq_read_flag(bits));
        }
    }
}
