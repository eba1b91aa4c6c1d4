/* mb_pred() and sub_mb_pred() of inter macroblocks (7.3.5.1, 7.3.5.2). Like macroblock_layer.h, it
 * is compiled once for each entropy coder, whose read_* functions must come before it. */
#ifndef EVQ_CODEC_H264_INTER_PREDICTION_H
#define EVQ_CODEC_H264_INTER_PREDICTION_H

#include "codec/h264/record.h"

/* The lists that a partition uses, as bits. */
enum {
    DIRECT,
    L0,
    L1,
    BI
};

enum {
    SUB_8X8,
    SUB_8X4,
    SUB_4X8,
    SUB_4X4
};

typedef struct inter_type {
    uint8_t shape; /* evq_mb_kind, or SUB_* */
    uint8_t lists[2];
} inter_type;

/* Tables 7-13 and 7-14. */
static const inter_type p_types[5] = {{EVQ_MB_16X16, {L0}},
                                      {EVQ_MB_16X8, {L0, L0}},
                                      {EVQ_MB_8X16, {L0, L0}},
                                      {EVQ_MB_8X8, {0}},
                                      {EVQ_MB_8X8, {0}}};
static const inter_type b_types[23] = {
    {EVQ_MB_DIRECT, {0}},    {EVQ_MB_16X16, {L0}},    {EVQ_MB_16X16, {L1}},
    {EVQ_MB_16X16, {BI}},    {EVQ_MB_16X8, {L0, L0}}, {EVQ_MB_8X16, {L0, L0}},
    {EVQ_MB_16X8, {L1, L1}}, {EVQ_MB_8X16, {L1, L1}}, {EVQ_MB_16X8, {L0, L1}},
    {EVQ_MB_8X16, {L0, L1}}, {EVQ_MB_16X8, {L1, L0}}, {EVQ_MB_8X16, {L1, L0}},
    {EVQ_MB_16X8, {L0, BI}}, {EVQ_MB_8X16, {L0, BI}}, {EVQ_MB_16X8, {L1, BI}},
    {EVQ_MB_8X16, {L1, BI}}, {EVQ_MB_16X8, {BI, L0}}, {EVQ_MB_8X16, {BI, L0}},
    {EVQ_MB_16X8, {BI, L1}}, {EVQ_MB_8X16, {BI, L1}}, {EVQ_MB_16X8, {BI, BI}},
    {EVQ_MB_8X16, {BI, BI}}, {EVQ_MB_8X8, {0}}};

/* Table 7-18. In P slices sub_mb_type is the shape itself. */
static const inter_type b_sub_types[13] = {
    {SUB_8X8, {DIRECT}}, {SUB_8X8, {L0}}, {SUB_8X8, {L1}}, {SUB_8X8, {BI}}, {SUB_8X4, {L0}},
    {SUB_4X8, {L0}},     {SUB_8X4, {L1}}, {SUB_4X8, {L1}}, {SUB_8X4, {BI}}, {SUB_4X8, {BI}},
    {SUB_4X4, {L0}},     {SUB_4X4, {L1}}, {SUB_4X4, {BI}}};

EVQ_INLINE int list_count(const evq_slice *slice) {
    return slice->type == EVQ_TYPE_B ? 2 : 1;
}

EVQ_INLINE void read_reference(evq_slice *slice, int list, evq_area area, uint32_t lists) {
    int ref = EVQ_REF_UNUSED;
    if (lists & (1U << list)) {
        uint32_t count = slice->view->count[list];
        uint32_t coded = count > 1 ? read_ref_idx(slice, list, area, count) : 0;
        slice->failed |= coded >= count;
        ref = coded < count ? (int)coded : 0;
    }
    evq_fill_refs(slice->current, list, area, ref);
}

EVQ_INLINE void record_difference(evq_slice *slice, evq_mv mvd) {
    evq_mb *record = slice->record;
    int32_t size = evq_abs(mvd.x) + evq_abs(mvd.y);
    slice->detail.mvd[record->mvd_count++] = mvd;
    record->mvd_sum = (uint16_t)evq_min(record->mvd_sum + size, UINT16_MAX);
    record->mvd_max = (uint16_t)evq_clip(size, record->mvd_max, UINT16_MAX);
}

EVQ_INLINE void read_vector(evq_slice *slice, int list, evq_area area) {
    int ref = (int)slice->current->ref[list][area.y * 4 + area.x];
    evq_vector vector = {0};
    if (ref >= 0) {
        evq_mv mvd = read_mvd(slice, list, area);
        record_difference(slice, mvd);
        vector = evq_predict_vector(slice, list, area, ref);
        vector.mv.x = (int16_t)(vector.mv.x + mvd.x);
        vector.mv.y = (int16_t)(vector.mv.y + mvd.y);
    }
    evq_fill_vectors(slice->current, list, area, vector);
}

EVQ_INLINE void read_whole(evq_slice *slice, uint32_t lists) {
    bool two_lists = list_count(slice) == 2;
    read_reference(slice, 0, EVQ_WHOLE_MB, lists);
    if (two_lists) {
        read_reference(slice, 1, EVQ_WHOLE_MB, lists);
    }
    read_vector(slice, 0, EVQ_WHOLE_MB);
    if (two_lists) {
        read_vector(slice, 1, EVQ_WHOLE_MB);
    }
}

EVQ_INLINE evq_area half(int which, bool wide) {
    return wide ? (evq_area){0, 2 * which, 4, 2} : (evq_area){2 * which, 0, 2, 4};
}

EVQ_INLINE void read_halves(evq_slice *slice, const uint8_t lists[2], bool wide) {
    for (int i = 0; i < 2 * list_count(slice); i++) {
        read_reference(slice, i >> 1, half(i & 1, wide), lists[i & 1]);
    }
    for (int i = 0; i < 2 * list_count(slice); i++) {
        read_vector(slice, i >> 1, half(i & 1, wide));
    }
}

static EVQ_NOINLINE void read_small_vectors(evq_slice *slice, int list, evq_area quarter,
                                            uint32_t shape) {
    int width = shape == SUB_8X4 ? 2 : 1;
    int height = shape == SUB_4X8 ? 2 : 1;
    for (int y = 0; y < 2; y += height) {
        for (int x = 0; x < 2; x += width) {
            read_vector(slice, list, (evq_area){quarter.x + x, quarter.y + y, width, height});
        }
    }
}

/* Reads the four sub_mb_types, and predicts the direct quarters among them. */
EVQ_INLINE void read_sub_types(evq_slice *slice, inter_type types[4]) {
    evq_mb_state *mb = slice->current;
    for (int quarter = 0; quarter < 4; quarter++) {
        uint32_t code = read_sub_mb_type(slice);
        if (code >= (slice->type == EVQ_TYPE_B ? 13U : 4U)) {
            slice->failed = true;
            code = 1;
        }
        types[quarter] =
            slice->type == EVQ_TYPE_B ? b_sub_types[code] : (inter_type){(uint8_t)code, {L0}};
        slice->record->sub_shapes |= (uint8_t)(types[quarter].shape << (2 * quarter));
        if (types[quarter].lists[0] == DIRECT) {
            mb->direct |= (uint16_t)(0x33 << ((quarter & 1) * 2 + (quarter & 2) * 4));
        }
    }
    if (mb->direct) {
        evq_predict_direct(slice);
    }
}

static EVQ_NOINLINE void read_sub_macroblocks(evq_slice *restrict slice, bool all_ref_0) {
    inter_type types[4];
    read_sub_types(slice, types);
    for (int list = 0; list < list_count(slice); list++) {
        for (int quarter = 0; quarter < 4; quarter++) {
            if (all_ref_0) {
                evq_fill_refs(slice->current, list, evq_quarter(quarter), 0);
            } else if (types[quarter].lists[0] != DIRECT) {
                read_reference(slice, list, evq_quarter(quarter), types[quarter].lists[0]);
            }
        }
    }
    for (int list = 0; list < list_count(slice); list++) {
        for (int quarter = 0; quarter < 4; quarter++) {
            if (types[quarter].shape != SUB_8X8) {
                read_small_vectors(slice, list, evq_quarter(quarter), types[quarter].shape);
            } else if (types[quarter].lists[0] != DIRECT) {
                read_vector(slice, list, evq_quarter(quarter));
            }
        }
    }
}

EVQ_INLINE void read_inter_prediction(evq_slice *slice, uint32_t mb_type) {
    const inter_type *type = slice->type == EVQ_TYPE_B ? &b_types[mb_type] : &p_types[mb_type];
    slice->record->kind = type->shape;
    if (type->shape == EVQ_MB_16X16) {
        read_whole(slice, type->lists[0]);
    } else if (type->shape == EVQ_MB_16X8) {
        read_halves(slice, type->lists, true);
    } else if (type->shape == EVQ_MB_8X16) {
        read_halves(slice, type->lists, false);
    } else if (type->shape == EVQ_MB_8X8) {
        read_sub_macroblocks(slice, mb_type == 4); /* P_8x8ref0 */
    } else {
        slice->current->flags &= (uint8_t)~EVQ_NOT_DIRECT;
        slice->current->direct = 0xffff;
        evq_predict_direct(slice);
    }
}

#endif
