/* The macroblock layer's syntax elements under CAVLC: Exp-Golomb codes (9.1). */
#ifndef EVQ_CODEC_H264_CAVLC_ELEMENTS_H
#define EVQ_CODEC_H264_CAVLC_ELEMENTS_H

#include "codec/h264/motion.h"
#include "codec/h264/neighbours.h"

#define STOP_BITS_READ 0

EVQ_INLINE uint32_t read_position(const evq_slice *slice) {
    return slice->bits.position;
}

EVQ_INLINE uint32_t read_mb_type(evq_slice *slice) {
    return evq_ue(&slice->bits);
}

EVQ_INLINE uint32_t read_sub_mb_type(evq_slice *slice) {
    return evq_ue(&slice->bits);
}

static void skip_pcm_samples(evq_slice *slice) {
    slice->pcm_position = (slice->bits.position + 7) & ~7U;
    evq_skip(&slice->bits, ((0 - slice->bits.position) & 7) + slice->pcm_bits);
    evq_fill(slice->current->total_coeff, 16, sizeof slice->current->total_coeff);
}

EVQ_INLINE uint32_t read_transform_size_8x8_flag(evq_slice *slice) {
    return evq_u(&slice->bits, 1);
}

/* Each mode is a one, or a zero and three more bits. Four fit in a peek. */
EVQ_INLINE void read_intra_pred_modes(evq_slice *slice, int blocks) {
    for (int block = 0; block < blocks; block += 4) {
        uint32_t word = evq_peek32(&slice->bits);
        uint32_t length = 0;
        for (int i = 0; i < 4; i++) {
            uint32_t code = (word << length) >> 28;
            slice->coded_modes[block + i] = (uint8_t)evq_min((int32_t)code, EVQ_PREDICTED_MODE);
            length += 4 - 3 * (code >> 3);
        }
        evq_skip(&slice->bits, length);
    }
}

EVQ_INLINE bool read_intra_chroma_pred_mode(evq_slice *slice) {
    uint32_t mode = evq_ue(&slice->bits);
    slice->failed |= mode > 3;
    return mode != 0;
}

/* te(v). */
EVQ_INLINE uint32_t read_ref_idx(evq_slice *slice, int list, evq_area area, uint32_t count) {
    (void)list;
    (void)area;
    return count == 2 ? !evq_u(&slice->bits, 1) : evq_ue(&slice->bits);
}

static EVQ_NOINLINE evq_mv read_mvd_pair(evq_bits *bits) {
    evq_mv mvd;
    mvd.x = (int16_t)evq_signed_code(evq_ue(bits));
    mvd.y = (int16_t)evq_signed_code(evq_ue(bits));
    return mvd;
}

EVQ_INLINE evq_mv read_mvd(evq_slice *slice, int list, evq_area area) {
    (void)list;
    (void)area;
    return read_mvd_pair(&slice->bits);
}

/* me(v): table 9-4, for inter and then intra macroblocks. */
EVQ_INLINE uint32_t read_coded_block_pattern(evq_slice *slice, bool intra) {
    static const uint8_t with_chroma[2][48] = {
        {0,  16, 1,  2,  4,  8,  32, 3,  5,  10, 12, 15, 47, 7,  11, 13,
         14, 6,  9,  31, 35, 37, 42, 44, 33, 34, 36, 40, 39, 43, 45, 46,
         17, 18, 20, 24, 19, 21, 26, 28, 23, 27, 29, 30, 22, 25, 38, 41},
        {47, 31, 15, 0,  23, 27, 29, 30, 7,  11, 13, 14, 39, 43, 45, 46,
         16, 3,  5,  10, 12, 19, 21, 26, 28, 35, 37, 42, 44, 1,  2,  4,
         8,  17, 18, 20, 24, 6,  9,  22, 25, 32, 33, 34, 36, 40, 38, 41}};
    static const uint8_t luma_only[2][16] = {
        {0, 1, 2, 4, 8, 3, 5, 10, 12, 15, 7, 11, 13, 14, 6, 9},
        {15, 0, 7, 11, 13, 14, 3, 5, 10, 12, 1, 2, 4, 8, 6, 9}};
    bool has_chroma = slice->chroma_array_type == 1 || slice->chroma_array_type == 2;
    uint32_t code = evq_ue(&slice->bits);
    if (code >= (has_chroma ? 48U : 16U)) {
        slice->failed = true;
        return 0;
    }
    return has_chroma ? with_chroma[intra][code] : luma_only[intra][code];
}

EVQ_INLINE int32_t read_mb_qp_delta(evq_slice *slice) {
    return evq_signed_code(evq_ue(&slice->bits));
}

EVQ_INLINE void read_residual(evq_slice *slice) {
    evq_read_cavlc_residual(slice);
}

#endif
