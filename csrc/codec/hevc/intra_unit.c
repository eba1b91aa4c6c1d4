/* The prediction modes of an intra coding unit (7.3.8.5, 8.4.2, 8.4.3), or its PCM samples. */
#include "codec/hevc/record.h"

/* Table 8-3. */
static const uint8_t mode_422[HEVC_INTRA_LAST + 1] = {
    0,  1,  2,  2,  2,  2,  3,  5,  7,  8,  10, 12, 13, 15, 17, 18, 19, 20,
    21, 22, 23, 23, 24, 24, 25, 25, 26, 27, 27, 28, 28, 29, 29, 30, 31};

static const hevc_neighbour intra_block = {.both_ref_idx = HEVC_NO_MOTION, .mode = HEVC_INTRA_DC};

static void read_pcm_samples(hevc_slice *slice) {
    static const uint8_t chroma_halves[4] = {0, 1, 2, 4}; /* for each luma sample */
    const hevc_sps *sps = slice->sps;
    const hevc_coding_unit *cu = &slice->cu;
    uint32_t samples = 1U << (2 * cu->log2_size);
    uint32_t start = (hevc_position(slice) + 7) & ~7U;
    uint32_t end = start + samples * sps->pcm_bit_depth_luma +
                   samples / 2 * chroma_halves[sps->chroma_array_type] * sps->pcm_bit_depth_chroma;
    if (end > slice->bits.end) {
        slice->failed = true;
        return;
    }
    evq_bits bits = {slice->bits.data, start, slice->bits.end};
    if (slice->rebuild) {
        evq_hevc_rebuild_pcm(slice->rebuild, cu->x, cu->y, cu->log2_size, &bits);
    }
    bits.position = end;
    evq_cabac_start(&slice->cabac, &bits);
}

EVQ_INLINE uint32_t candidate_mode(const hevc_slice *slice, const hevc_neighbour *neighbour) {
    return hevc_in_region(slice, neighbour) ? neighbour->mode & (HEVC_SKIPPED - 1U) : HEVC_INTRA_DC;
}

/* candModeList. */
EVQ_INLINE void list_probable_modes(const hevc_slice *slice, hevc_block block, uint32_t modes[3]) {
    const hevc_neighbour *corner = hevc_frontier_at(slice, block.x, block.y);
    bool top_of_tree = !(block.y & ((1 << slice->sps->log2_ctb_size) - 1));
    uint32_t a = candidate_mode(slice, corner - 1);
    uint32_t b = top_of_tree ? HEVC_INTRA_DC : candidate_mode(slice, corner + 1);
    if (a == b && a > HEVC_INTRA_DC) {
        modes[0] = a;
        modes[1] = 2 + (a + 29) % 32;
        modes[2] = 2 + (a - 1) % 32;
        return;
    }
    modes[0] = a = a == b ? HEVC_INTRA_PLANAR : a;
    modes[1] = b = a == HEVC_INTRA_PLANAR && b == HEVC_INTRA_PLANAR ? HEVC_INTRA_DC : b;
    modes[2] = a && b                   ? HEVC_INTRA_PLANAR
               : a + b == HEVC_INTRA_DC ? HEVC_INTRA_VERTICAL
                                        : HEVC_INTRA_DC;
}

static uint8_t read_luma_mode(hevc_slice *slice, hevc_block block, bool probable) {
    uint32_t modes[3];
    list_probable_modes(slice, block, modes);
    if (probable) {
        return (uint8_t)modes[evq_hevc_bypass_unary(slice, 2)];
    }
    int32_t a = (int32_t)modes[0], b = (int32_t)modes[1], c = (int32_t)modes[2];
    int32_t lowest = evq_min(evq_min(a, b), c), highest = evq_max(evq_max(a, b), c);
    int32_t mode = (int32_t)evq_hevc_bypass_bits(slice, 5); /* rem_intra_luma_pred_mode */
    mode += mode >= lowest;
    mode += mode >= a + b + c - lowest - highest;
    return (uint8_t)(mode + (mode >= highest));
}

static uint8_t read_chroma_mode(hevc_slice *slice, uint8_t luma_mode) {
    static const uint8_t modes[4] = {HEVC_INTRA_PLANAR, HEVC_INTRA_VERTICAL, HEVC_INTRA_HORIZONTAL,
                                     HEVC_INTRA_DC};
    uint8_t mode = luma_mode;
    if (evq_hevc_bin(slice, HEVC_INTRA_CHROMA_PRED_MODE)) {
        mode = modes[evq_hevc_bypass_bits(slice, 2)];
        mode = mode == luma_mode ? HEVC_INTRA_LAST : mode;
    }
    return slice->sps->chroma_array_type == 2 ? mode_422[mode] : mode;
}

static void read_modes(hevc_slice *slice, bool split) {
    hevc_coding_unit *cu = &slice->cu;
    int32_t parts = split ? 4 : 1, size = 1 << (cu->log2_size - split);
    uint32_t probable = 0;
    for (int32_t i = 0; i < parts; i++) {
        probable |= evq_hevc_bin(slice, HEVC_PREV_INTRA_LUMA_PRED_FLAG) << i;
    }
    for (int32_t i = 0; i < parts; i++) {
        hevc_block block = {cu->x + (i & 1) * size, cu->y + (i >> 1) * size, size, size};
        hevc_neighbour entry = intra_block;
        entry.mode = cu->luma_modes[i] = read_luma_mode(slice, block, (probable >> i) & 1);
        hevc_advance_frontier(slice, block, entry);
    }
    uint32_t chroma = slice->sps->chroma_array_type;
    for (int32_t i = 0; i < parts && chroma; i++) {
        cu->chroma_modes[i] = i == 0 || chroma == 3 ? read_chroma_mode(slice, cu->luma_modes[i])
                                                    : cu->chroma_modes[0];
    }
}

bool evq_hevc_read_intra_unit(hevc_slice *slice) {
    const hevc_sps *sps = slice->sps;
    hevc_coding_unit *cu = &slice->cu;
    hevc_block whole = {cu->x, cu->y, 1 << cu->log2_size, 1 << cu->log2_size};
    bool split = cu->log2_size == sps->log2_min_cb_size && !evq_hevc_bin(slice, HEVC_PART_MODE);
    if (!split && cu->log2_size <= sps->log2_max_pcm_size &&
        cu->log2_size >= sps->log2_min_pcm_size && evq_hevc_terminate(slice)) { /* pcm_flag */
        read_pcm_samples(slice);
        hevc_advance_frontier(slice, whole, intra_block);
        evq_hevc_record_prediction(slice, &whole, EVQ_MB_PCM, &intra_block);
        return false;
    }
    cu->part_mode = split ? HEVC_PART_NxN : HEVC_PART_2Nx2N;
    cu->max_transform_depth = (uint8_t)(sps->max_transform_hierarchy_depth[1] + split);
    read_modes(slice, split);
    evq_mb_kind kind = EVQ_MB_INTRA_4X4 + evq_min((int32_t)cu->log2_size - split - 2, 2);
    evq_hevc_record_prediction(slice, &whole, kind, &intra_block);
    return true;
}
