/* sao() (7.3.8.3). No statistic uses the offsets, so they are read and dropped. */
#include "codec/hevc/slice.h"

enum {
    NOT_APPLIED,
    BAND_OFFSET,
    EDGE_OFFSET
};

static uint32_t read_type(hevc_slice *slice) {
    return evq_hevc_bin(slice, HEVC_SAO_TYPE_IDX) ? BAND_OFFSET + evq_hevc_bypass_bits(slice, 1)
                                                  : NOT_APPLIED;
}

static void skip_offsets(hevc_slice *slice, uint32_t type, int32_t bit_depth, bool has_class) {
    if (type == NOT_APPLIED) {
        return;
    }
    uint32_t largest = (1U << (evq_min(bit_depth, 10) - 5)) - 1;
    uint32_t signs = 0;
    for (int i = 0; i < 4; i++) {
        signs += evq_hevc_bypass_unary(slice, largest) != 0;
    }
    evq_hevc_bypass_bits(slice, type == BAND_OFFSET ? signs + 5 : 2U * has_class);
}

void evq_hevc_skip_sao(hevc_slice *slice, int32_t x, int32_t y) {
    const hevc_neighbour *corner = hevc_frontier_at(slice, x, y);
    for (int side = -1; side <= 1; side += 2) { /* merge left, then merge up */
        if (hevc_in_region(slice, corner + side) && evq_hevc_bin(slice, HEVC_SAO_MERGE_FLAG)) {
            return;
        }
    }
    if (slice->header.sao_luma) {
        skip_offsets(slice, read_type(slice), slice->sps->bit_depth_luma, true);
    }
    if (slice->header.sao_chroma) {
        uint32_t type = read_type(slice);
        skip_offsets(slice, type, slice->sps->bit_depth_chroma, true);
        skip_offsets(slice, type, slice->sps->bit_depth_chroma, false);
    }
}
