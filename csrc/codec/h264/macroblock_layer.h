/* macroblock_layer() (7.3.5). It is compiled once for each entropy coder, whose read_* functions
 * must come before it, so that no syntax element pays for the choice between them. */
#ifndef EVQ_CODEC_H264_MACROBLOCK_LAYER_H
#define EVQ_CODEC_H264_MACROBLOCK_LAYER_H

#include "codec/h264/inter_prediction.h"

/* Table 7-11. */
enum {
    I_NXN = 0,
    I_PCM = 25
};

EVQ_INLINE void read_transform_size(evq_slice *slice) {
    uint32_t uses_8x8 = read_transform_size_8x8_flag(slice);
    slice->current->flags |= (uint8_t)(uses_8x8 * EVQ_USES_8X8);
    slice->current->coded[3] = 0 - uses_8x8;
    slice->record->flags |= (uint8_t)(uses_8x8 * EVQ_MB_TRANSFORM_8X8);
}

static void read_pcm(evq_slice *slice) {
    evq_mb_state *mb = slice->current;
    slice->record->kind = EVQ_MB_PCM;
    mb->cbp = 0x2f;
    mb->coded_dc = 7;
    evq_fill(mb->coded, 0xff, sizeof mb->coded);
    skip_pcm_samples(slice);
}

EVQ_INLINE void read_intra_macroblock(evq_slice *slice, uint32_t mb_type) {
    evq_mb_state *mb = slice->current;
    for (int list = 0; list < list_count(slice); list++) {
        evq_fill_motion(mb, list, EVQ_WHOLE_MB, (evq_motion){.ref = EVQ_REF_UNUSED});
    }
    if (EVQ_UNLIKELY(mb_type >= I_PCM)) {
        slice->failed |= mb_type > I_PCM;
        read_pcm(slice);
        return;
    }
    if (mb_type == I_NXN) {
        mb->flags &= (uint8_t)~EVQ_NOT_INTRA_NXN;
        if (slice->transform_8x8_mode) {
            read_transform_size(slice);
        }
        bool uses_8x8 = (mb->flags & EVQ_USES_8X8) != 0;
        slice->record->kind = uses_8x8 ? EVQ_MB_INTRA_8X8 : EVQ_MB_INTRA_4X4;
        read_intra_pred_modes(slice, uses_8x8 ? 4 : 16);
    } else {
        slice->record->kind = EVQ_MB_INTRA_16X16;
        slice->coded_modes[0] = (uint8_t)((mb_type - 1) % 4);
        mb->cbp = (uint8_t)(((mb_type - 1) / 4 % 3) << 4 | (mb_type > 12 ? 15 : 0));
    }
    if (slice->chroma_array_type == 1 || slice->chroma_array_type == 2) {
        mb->flags |= read_intra_chroma_pred_mode(slice) ? EVQ_CHROMA_PREDICTED : 0;
    }
}

/* For all but PCM and Intra 16x16, whose type says it. */
EVQ_INLINE void read_pattern(evq_slice *slice, bool intra) {
    evq_mb_state *mb = slice->current;
    mb->cbp = (uint8_t)read_coded_block_pattern(slice, intra);
    if ((mb->cbp & 15) && !intra && slice->transform_8x8_mode && !slice->record->sub_shapes &&
        (slice->direct_8x8_inference || !mb->direct)) {
        read_transform_size(slice);
    }
}

/* 7.4.5: the QP wraps within its range. */
EVQ_INLINE void update_qp(evq_slice *slice) {
    int32_t span = 52 + slice->qp_offset;
    int32_t delta = read_mb_qp_delta(slice);
    if (EVQ_UNLIKELY(delta < -span / 2 || delta > span / 2)) {
        slice->failed = true;
        delta = 0;
    }
    int32_t qp = slice->qp + delta;
    if (EVQ_UNLIKELY(qp > 51 || qp < -slice->qp_offset)) {
        qp += qp > 51 ? -span : span;
    }
    slice->qp = qp;
    slice->qp_changed = delta != 0;
}

static EVQ_NOINLINE void read_macroblock(evq_slice *restrict slice) {
    static const uint8_t inter_types[3] = {[EVQ_TYPE_P] = 5, [EVQ_TYPE_B] = 23, [EVQ_TYPE_I] = 0};
    uint32_t start = read_position(slice);
    evq_begin_macroblock(slice,
                         EVQ_AVAILABLE | EVQ_NOT_SKIPPED | EVQ_NOT_DIRECT | EVQ_NOT_INTRA_NXN);
    evq_mb *record = slice->record;
    uint32_t mb_type = read_mb_type(slice);
    if (mb_type < inter_types[slice->type]) {
        read_inter_prediction(slice, mb_type);
    } else {
        read_intra_macroblock(slice, mb_type - inter_types[slice->type]);
    }
    if (record->kind < EVQ_MB_INTRA_16X16) {
        read_pattern(slice, record->kind >= EVQ_MB_INTRA_4X4);
    }
    record->cbp = record->kind == EVQ_MB_PCM ? 0 : slice->current->cbp;
    if (record->cbp || record->kind == EVQ_MB_INTRA_16X16) {
        update_qp(slice);
        read_residual(slice);
    } else {
        slice->qp_changed = false;
    }
    uint32_t end = read_position(slice);
    slice->failed |= end > slice->bits.end + STOP_BITS_READ;
    record->bits = (uint16_t)(end - start);
    evq_end_macroblock(slice, record->kind == EVQ_MB_16X16 || record->kind >= EVQ_MB_INTRA_4X4);
}

#endif
