#include "codec/hevc/scaling_list.h"

#include "codec/hevc/scans.h"
#include "codec/hevc/syntax.h"

enum {
    FLAT = 16,
    MATRICES = 6,
    INTER_LUMA = 3 /* its matrixId */
};

/* Table 7-6, intra and inter. */
static const uint8_t default_lists[2][64] = {
    {16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 17, 16, 17, 16, 17, 18, 17, 18, 18, 17, 18, 21,
     19, 20, 21, 20, 19, 21, 24, 22, 22, 24, 24, 22, 22, 24, 25, 25, 27, 30, 27, 25, 25, 29,
     31, 35, 35, 31, 29, 36, 41, 44, 41, 36, 47, 54, 54, 47, 65, 70, 65, 88, 88, 115},
    {16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 17, 17, 17, 17, 17, 18, 18, 18, 18, 18, 18, 20,
     20, 20, 20, 20, 20, 20, 24, 24, 24, 24, 24, 24, 24, 24, 25, 25, 25, 25, 25, 25, 25, 28,
     28, 28, 28, 28, 28, 33, 33, 33, 33, 33, 41, 41, 41, 41, 54, 54, 54, 71, 71, 91}};

typedef struct list {
    uint8_t values[64]; /* in diagonal scan order */
    uint8_t dc;
} list;

static void read_coded_list(list *result, evq_bits *bits, uint32_t size_id) {
    int32_t next = size_id > 1 ? evq_hevc_se(bits, -7, 247) + 8 : 8;
    result->dc = (uint8_t)next;
    for (uint32_t i = 0; i < (size_id ? 64U : 16U); i++) {
        next = (next + evq_read_se(bits) % 256) & 255;
        result->values[i] = (uint8_t)next;
    }
}

static void read_lists(list lists[MATRICES], evq_bits *bits, uint32_t size_id) {
    uint32_t step = size_id == 3 ? 3 : 1;
    for (uint32_t id = 0; id < MATRICES; id += step) {
        if (bits && evq_read_flag(bits)) { /* scaling_list_pred_mode_flag */
            read_coded_list(&lists[id], bits, size_id);
            continue;
        }
        uint32_t delta = bits ? evq_hevc_ue(bits, id / step) : 0;
        if (delta) {
            lists[id] = lists[id - delta * step];
        } else {
            evq_fill(&lists[id], FLAT, sizeof lists[id]);
            if (size_id) {
                evq_copy(lists[id].values, default_lists[id >= INTER_LUMA], 64);
            }
        }
    }
}

static void average_bands(uint8_t means[EVQ_BANDS], const list *source, const uint8_t scan[64]) {
    static const uint8_t counts[EVQ_BANDS] = {4, 8, 12, 40};
    uint32_t sums[EVQ_BANDS] = {0};
    for (uint32_t i = 0; i < 64; i++) {
        sums[hevc_band(scan[i] & 7, scan[i] >> 3, 3)] += source->values[i];
    }
    for (uint32_t band = 0; band < EVQ_BANDS; band++) {
        means[band] = (uint8_t)((sums[band] + counts[band] / 2U) / counts[band]);
    }
}

void evq_hevc_read_scaling(hevc_scaling *scaling, evq_bits *bits) {
    for (uint32_t size_id = 0; size_id < 4; size_id++) {
        list lists[MATRICES];
        uint8_t scan[64];
        uint32_t side = size_id ? 8 : 4;
        read_lists(lists, bits, size_id);
        evq_hevc_build_scan(scan, HEVC_SCAN_DIAGONAL, side);
        for (uint32_t i = 0; i < side * side; i++) {
            scaling->intra[size_id][scan[i]] = lists[0].values[i];
        }
        scaling->intra_dc[size_id] = size_id > 1 ? lists[0].dc : lists[0].values[0];
        if (size_id == 1) {
            average_bands(scaling->band_means[0], &lists[0], scan);
            average_bands(scaling->band_means[1], &lists[INTER_LUMA], scan);
        }
    }
}
