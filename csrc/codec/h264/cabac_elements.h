/* The macroblock layer's syntax elements under CABAC: binarisations (9.3.2) and the choice of
 * contexts (9.3.3.1). Numbers are ctxIdx, from table 9-34. */
#ifndef EVQ_CODEC_H264_CABAC_ELEMENTS_H
#define EVQ_CODEC_H264_CABAC_ELEMENTS_H

#include "codec/h264/motion.h"
#include "codec/h264/neighbours.h"

/* The arithmetic decoder reads rbsp_stop_one_bit itself. */
#define STOP_BITS_READ 1

EVQ_INLINE uint32_t bin(evq_slice *slice, uint32_t context) {
    return evq_cabac_decision(&slice->cabac, &slice->model.transitions,
                              &slice->model.contexts[context]);
}

/* For elements that are too rare to be worth the space of an inlined decoder. */
static EVQ_NOINLINE uint32_t rare_bin(evq_slice *slice, uint32_t context) {
    return bin(slice, context);
}

/* How many of neighbours A and B have the flag. */
EVQ_INLINE uint32_t neighbours_with(const evq_slice *slice, uint32_t flag) {
    return ((slice->left->flags & flag) + (slice->top->flags & flag)) / flag;
}

EVQ_INLINE uint32_t read_position(const evq_slice *slice) {
    return evq_cabac_position(&slice->cabac, &slice->bits);
}

EVQ_INLINE bool read_mb_skip_flag(evq_slice *slice) {
    uint32_t first = slice->type == EVQ_TYPE_B ? 24 : 11;
    return bin(slice, first + neighbours_with(slice, EVQ_NOT_SKIPPED));
}

static bool read_mb_field_decoding_flag(evq_slice *slice) {
    uint32_t fields =
        (evq_left_pair(slice)->flags & EVQ_FIELD_MB) + (evq_top_pair(slice)->flags & EVQ_FIELD_MB);
    return rare_bin(slice, 70 + fields / EVQ_FIELD_MB);
}

/* Table 9-36, after the first bin. `contexts` is for luma, chroma (two) and the mode (two). */
static EVQ_NOINLINE uint32_t read_intra_16x16_type(evq_slice *slice, const uint8_t contexts[5]) {
    if (evq_cabac_terminate(&slice->cabac)) {
        return 25;
    }
    uint32_t type = 1 + 12 * bin(slice, contexts[0]);
    if (bin(slice, contexts[1])) {
        type += 4 + 4 * rare_bin(slice, contexts[2]);
    }
    type += 2 * bin(slice, contexts[3]);
    return type + bin(slice, contexts[4]);
}

/* Table 9-37. */
EVQ_INLINE uint32_t read_p_type(evq_slice *slice) {
    static const uint8_t intra_contexts[5] = {18, 19, 19, 20, 20};
    if (bin(slice, 14)) {
        return 5 + (rare_bin(slice, 17) ? read_intra_16x16_type(slice, intra_contexts) : 0);
    }
    uint32_t halves = bin(slice, 15);
    uint32_t last = bin(slice, 16 + halves);
    return halves ? 2 - last : 3 * last;
}

EVQ_INLINE uint32_t read_b_type(evq_slice *slice) {
    static const uint8_t intra_contexts[5] = {33, 34, 34, 35, 35};
    if (!bin(slice, 27 + neighbours_with(slice, EVQ_NOT_DIRECT))) {
        return 0;
    }
    if (!bin(slice, 30)) {
        return 1 + bin(slice, 32);
    }
    uint32_t code = bin(slice, 31);
    for (int i = 0; i < 3; i++) {
        code = code * 2 + bin(slice, 32);
    }
    if (code < 8) {
        return code + 3;
    }
    if (code == 13) {
        return 23 + (rare_bin(slice, 32) ? read_intra_16x16_type(slice, intra_contexts) : 0);
    }
    if (code > 13) {
        return code == 14 ? 11 : 22;
    }
    return code * 2 + rare_bin(slice, 32) - 4;
}

EVQ_INLINE uint32_t read_mb_type(evq_slice *slice) {
    static const uint8_t intra_contexts[5] = {6, 7, 8, 9, 10};
    if (slice->type == EVQ_TYPE_P) {
        return read_p_type(slice);
    }
    if (slice->type == EVQ_TYPE_B) {
        return read_b_type(slice);
    }
    bool not_nxn = rare_bin(slice, 3 + neighbours_with(slice, EVQ_NOT_INTRA_NXN));
    return not_nxn ? read_intra_16x16_type(slice, intra_contexts) : 0;
}

/* Table 9-38. */
EVQ_INLINE uint32_t read_sub_mb_type(evq_slice *slice) {
    if (slice->type == EVQ_TYPE_P) {
        if (bin(slice, 21)) {
            return 0;
        }
        return rare_bin(slice, 22) ? 3 - rare_bin(slice, 23) : 1;
    }
    if (!rare_bin(slice, 36)) {
        return 0;
    }
    if (!rare_bin(slice, 37)) {
        return 1 + rare_bin(slice, 39);
    }
    uint32_t type = 3;
    if (rare_bin(slice, 38)) {
        if (rare_bin(slice, 39)) {
            return 11 + rare_bin(slice, 39);
        }
        type = 7;
    }
    type += 2 * rare_bin(slice, 39);
    return type + rare_bin(slice, 39);
}

static void skip_pcm_samples(evq_slice *slice) {
    slice->pcm_position = (read_position(slice) + 7) & ~7U;
    slice->bits.position = 0;
    evq_skip(&slice->bits, slice->pcm_position + slice->pcm_bits);
    evq_cabac_start(&slice->cabac, &slice->bits);
}

EVQ_INLINE uint32_t read_transform_size_8x8_flag(evq_slice *slice) {
    return bin(slice, 399 + neighbours_with(slice, EVQ_USES_8X8));
}

static EVQ_NOINLINE void read_intra_pred_modes(evq_slice *slice, int blocks) {
    evq_cabac cabac = slice->cabac;
    evq_cabac_model *model = &slice->model;
    for (int block = 0; block < blocks; block++) {
        uint32_t mode = EVQ_PREDICTED_MODE;
        if (!evq_cabac_decision(&cabac, &model->transitions, &model->contexts[68])) {
            mode = 0;
            for (int i = 0; i < 3; i++) {
                mode |= evq_cabac_decision(&cabac, &model->transitions, &model->contexts[69]) << i;
            }
        }
        slice->coded_modes[block] = (uint8_t)mode;
    }
    slice->cabac = cabac;
}

/* Returns whether the mode is other than 0. */
EVQ_INLINE bool read_intra_chroma_pred_mode(evq_slice *slice) {
    if (!bin(slice, 64 + neighbours_with(slice, EVQ_CHROMA_PREDICTED))) {
        return false;
    }
    if (rare_bin(slice, 67)) {
        rare_bin(slice, 67);
    }
    return true;
}

/* 9.3.3.1.1.6. */
EVQ_INLINE uint32_t has_later_reference(evq_block_at block, int list) {
    return (block.mb->ref[list][block.index] > 0) & ~((uint32_t)block.mb->direct >> block.index);
}

/* The rest of a ref_idx that is not 0. */
static EVQ_NOINLINE uint32_t read_later_reference(evq_slice *restrict slice) {
    uint32_t ref = 1;
    while (ref < EVQ_MAX_LIST && bin(slice, ref > 1 ? 59 : 58)) {
        ref++;
    }
    return ref;
}

EVQ_INLINE uint32_t read_ref_idx(evq_slice *slice, int list, evq_area area, uint32_t count) {
    (void)count;
    uint32_t context = 54 + has_later_reference(evq_block_left(slice, area.x, area.y), list) +
                       2 * has_later_reference(evq_block_above(slice, area.x, area.y), list);
    bool whole = area.width == 4 && area.height == 4; /* the usual case is worth its space */
    return (whole ? bin(slice, context) : rare_bin(slice, context)) ? read_later_reference(slice)
                                                                    : 0;
}

/* UEG3 with a prefix of up to nine bins. `around` is the neighbours' summed magnitudes. */
EVQ_INLINE int32_t read_mvd_component(evq_cabac *cabac, evq_cabac_model *model, uint32_t first,
                                      size_t around) {
    evq_cabac_context *contexts = &model->contexts[first];
    if (!evq_cabac_decision(cabac, &model->transitions, &contexts[model->mvd_increments[around]])) {
        return 0;
    }
    int32_t magnitude = 1;
    evq_cabac_context *context = &contexts[3];
    while (evq_cabac_decision(cabac, &model->transitions, context)) {
        context += magnitude < 4;
        if (++magnitude == 9) {
            magnitude += (int32_t)evq_cabac_exp_golomb(cabac, 3);
            break;
        }
    }
    int32_t negative = (int32_t)evq_cabac_bypass(cabac);
    return (magnitude ^ -negative) + negative;
}

static EVQ_NOINLINE evq_mv read_mvd_pair(evq_slice *slice, uint32_t around) {
    evq_cabac cabac = slice->cabac;
    evq_mv mvd;
    mvd.x = (int16_t)read_mvd_component(&cabac, &slice->model, 40, around & 255);
    mvd.y = (int16_t)read_mvd_component(&cabac, &slice->model, 47, around >> 8);
    slice->cabac = cabac;
    return mvd;
}

EVQ_INLINE evq_mv read_mvd(evq_slice *slice, int list, evq_area area) {
    evq_block_at a = evq_block_left(slice, area.x, area.y);
    evq_block_at b = evq_block_above(slice, area.x, area.y);
    evq_mv mvd =
        read_mvd_pair(slice, (uint32_t)a.mb->mvd[list][a.index] + b.mb->mvd[list][b.index]);
    /* Capped so that two add up within a byte, yet half of one still passes 32. */
    uint16_t sizes = (uint16_t)(evq_min(evq_abs(mvd.x), 127) | evq_min(evq_abs(mvd.y), 127) << 8);
    for (int y = area.y; y < area.y + area.height; y++) {
        for (int x = area.x; x < area.x + area.width; x++) {
            slice->current->mvd[list][y * 4 + x] = sizes;
        }
    }
    return mvd;
}

/* 9.3.3.1.1.4: a luma context counts the neighbouring quarters that are not coded. */
EVQ_INLINE uint32_t read_coded_block_pattern(evq_slice *slice, bool intra) {
    (void)intra;
    evq_cabac cabac = slice->cabac;
    evq_cabac_model *model = &slice->model;
    evq_cabac_context *luma = &model->contexts[73];
    size_t left = slice->left->cbp;
    size_t top = slice->top->cbp;
    size_t first =
        evq_cabac_decision(&cabac, &model->transitions, &luma[(~left >> 1 & 1) + (~top >> 1 & 2)]);
    size_t second =
        evq_cabac_decision(&cabac, &model->transitions, &luma[(first ^ 1) + (~top >> 2 & 2)]);
    size_t third =
        evq_cabac_decision(&cabac, &model->transitions, &luma[(~left >> 3 & 1) + 2 * (first ^ 1)]);
    size_t fourth =
        evq_cabac_decision(&cabac, &model->transitions, &luma[(third + 2 * second) ^ 3]);
    uint32_t cbp = (uint32_t)(first + 2 * second + 4 * (third + 2 * fourth));
    if (slice->chroma_array_type == 1 || slice->chroma_array_type == 2) {
        evq_cabac_context *chroma = &model->contexts[77];
        if (evq_cabac_decision(&cabac, &model->transitions,
                               &chroma[(left > 15) + 2 * (top > 15)])) {
            cbp += 16U << evq_cabac_decision(&cabac, &model->transitions,
                                             &chroma[4 + (left >> 5) + 2 * (top >> 5)]);
        }
    }
    slice->cabac = cabac;
    return cbp;
}

EVQ_INLINE int32_t read_mb_qp_delta(evq_slice *slice) {
    if (!bin(slice, 60 + (uint32_t)slice->qp_changed)) {
        return 0;
    }
    uint32_t code = 1;
    if (bin(slice, 62)) {
        code++;
        while (bin(slice, 63) && code < 128) {
            code++;
        }
    }
    return evq_signed_code(code);
}

EVQ_INLINE void read_residual(evq_slice *slice) {
    evq_read_cabac_residual(slice);
}

#endif
