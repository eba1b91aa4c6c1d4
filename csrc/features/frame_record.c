#include "features/frame_record.h"

#include "support/maths.h"

typedef struct qp_tally {
    int64_t count, sum, squares;
    int32_t least, most;
} qp_tally;

/* Integers, so that every machine gets the same sums. Vector lengths are in 64ths of a pixel. */
typedef struct mb_tally {
    qp_tally qp;
    uint32_t kinds[EVQ_MB_KINDS];
    uint32_t sub_shapes[4];
    uint32_t transform_8x8, coded;
    uint64_t lengths, length_squares;
    uint32_t longest;
    uint64_t mvd_sum, level_sum;
    uint32_t mvd_count, mvd_max, luma_coeffs, chroma_coeffs;
} mb_tally;

EVQ_INLINE void add_qp(qp_tally *tally, int32_t qp, int64_t weight) {
    tally->count += weight;
    tally->sum += qp * weight;
    tally->squares += (int64_t)qp * qp * weight;
    tally->least = evq_min(tally->least, qp);
    tally->most = evq_max(tally->most, qp);
}

/* Neighbouring macroblocks often share a vector, so the last length is kept. */
typedef struct last_vector {
    uint32_t word, length;
} last_vector;

/* An intra macroblock's vectors are zero, so it adds nothing. */
EVQ_INLINE void add_vector(mb_tally *tally, const evq_mb *mb, last_vector *last) {
    const evq_mv *mv = &mb->mv[mb->ref[0] == EVQ_NO_SLOT];
    uint32_t word;
    evq_copy(&word, mv, sizeof word);
    if (word != last->word) {
        uint32_t square = (uint32_t)(mv->x * mv->x) + (uint32_t)(mv->y * mv->y);
        *last = (last_vector){word, (uint32_t)(int32_t)(16 * evq_sqrt((float)square) + 0.5F)};
        tally->longest = last->length > tally->longest ? last->length : tally->longest;
    }
    tally->lengths += last->length;
    tally->length_squares += (uint64_t)last->length * last->length;
}

EVQ_INLINE void add_syntax(mb_tally *tally, const evq_mb *mb) {
    if (mb->level_energy | mb->chroma_coeffs) {
        for (int band = 0; band < EVQ_BANDS; band++) {
            tally->luma_coeffs += mb->coeffs[band];
        }
        tally->level_sum +=
            0U + mb->level_sum[0] + mb->level_sum[1] + mb->level_sum[2] + mb->level_sum[3];
        tally->chroma_coeffs += mb->chroma_coeffs;
        tally->coded++;
    }
    tally->transform_8x8 += (mb->flags & EVQ_MB_TRANSFORM_8X8) != 0;
    tally->mvd_count += mb->mvd_count;
    tally->mvd_sum += mb->mvd_sum;
    tally->mvd_max = mb->mvd_max > tally->mvd_max ? mb->mvd_max : tally->mvd_max;
    for (int shapes = mb->sub_shapes; EVQ_UNLIKELY(shapes); shapes >>= 2) {
        tally->sub_shapes[shapes & 3]++;
    }
}

static void tally_macroblocks(mb_tally *result, const evq_picture *picture) {
    mb_tally tally = *result;
    uint32_t with_qp[UINT8_MAX + 1] = {0};
    last_vector last = {0};
    const evq_mb *end = picture->mbs + (size_t)picture->mb_width * picture->mb_height;
    for (const evq_mb *mb = picture->mbs; mb < end; mb++) {
        if (EVQ_UNLIKELY(mb->kind == EVQ_MB_MISSING)) {
            continue;
        }
        result->kinds[mb->kind]++;
        with_qp[(uint8_t)mb->qp]++;
        add_vector(&tally, mb, &last);
        if (mb->kind != EVQ_MB_SKIP) {
            add_syntax(&tally, mb);
        }
    }
    for (int32_t qp = INT8_MIN; qp <= INT8_MAX; qp++) {
        if (with_qp[(uint8_t)qp]) {
            add_qp(&tally.qp, qp, with_qp[(uint8_t)qp]);
        }
    }
    evq_copy(tally.kinds, result->kinds, sizeof tally.kinds);
    *result = tally;
}

static void fill_qp(edgevq_frame *record, const qp_tally *qp) {
    if (qp->count > 0) {
        record->qp_mean = evq_ratio((double)qp->sum, (double)qp->count);
        record->qp_std = evq_spread((double)qp->sum, (double)qp->squares, (double)qp->count);
        record->qp_min = (float)qp->least;
        record->qp_max = (float)qp->most;
    }
}

static uint32_t count_kinds(const mb_tally *tally, int first, int last) {
    uint32_t count = 0;
    for (int kind = first; kind <= last; kind++) {
        count += tally->kinds[kind];
    }
    return count;
}

/* What side data shows too. It counts skipped and direct macroblocks by their shape. */
static void fill_prediction(edgevq_frame *record, const mb_tally *tally) {
    double read = (double)tally->qp.count;
    record->intra = evq_ratio(count_kinds(tally, EVQ_MB_INTRA_4X4, EVQ_MB_INTRA_16X16), read);
    record->inter = evq_ratio(count_kinds(tally, EVQ_MB_DIRECT, EVQ_MB_8X8), read);
    record->inter_16x16 = evq_ratio(tally->kinds[EVQ_MB_16X16], read);
    record->inter_16x8 = evq_ratio(tally->kinds[EVQ_MB_16X8], read);
    record->inter_8x16 = evq_ratio(tally->kinds[EVQ_MB_8X16], read);
    record->inter_8x8 = evq_ratio(tally->kinds[EVQ_MB_8X8], read);
    record->pcm = evq_ratio(tally->kinds[EVQ_MB_PCM], read);
    uint32_t moving = count_kinds(tally, EVQ_MB_SKIP, EVQ_MB_8X8);
    if (moving) {
        record->mv_mean = evq_ratio((double)tally->lengths, moving) / 64;
        record->mv_std =
            evq_spread((double)tally->lengths, (double)tally->length_squares, moving) / 64;
        record->mv_max = (float)tally->longest / 64;
    }
}

static void fill_syntax(edgevq_frame *record, const mb_tally *tally) {
    double read = (double)tally->qp.count;
    const uint32_t *shapes = tally->sub_shapes;
    uint32_t whole_quarters = 4 * tally->kinds[EVQ_MB_8X8] - shapes[1] - shapes[2] - shapes[3];
    record->skip = evq_ratio(tally->kinds[EVQ_MB_SKIP], read);
    record->inter_direct = evq_ratio(tally->kinds[EVQ_MB_DIRECT], read);
    record->intra_4x4 = evq_ratio(tally->kinds[EVQ_MB_INTRA_4X4], read);
    record->intra_8x8 = evq_ratio(tally->kinds[EVQ_MB_INTRA_8X8], read);
    record->intra_16x16 = evq_ratio(tally->kinds[EVQ_MB_INTRA_16X16], read);
    record->sub_8x8 = evq_ratio(whole_quarters, 4 * read);
    record->sub_8x4 = evq_ratio(shapes[1], 4 * read);
    record->sub_4x8 = evq_ratio(shapes[2], 4 * read);
    record->sub_4x4 = evq_ratio(shapes[3], 4 * read);
    record->transform_8x8 = evq_ratio(tally->transform_8x8, read);
    record->mvd_mean = evq_ratio((double)tally->mvd_sum, tally->mvd_count) / 4;
    record->mvd_max = tally->mvd_count ? (float)tally->mvd_max / 4 : EVQ_UNKNOWN;
    record->coded = evq_ratio(tally->coded, read);
    record->luma_coeffs = evq_ratio(tally->luma_coeffs, read);
    record->chroma_coeffs = evq_ratio(tally->chroma_coeffs, read);
    record->level_mean = evq_ratio((double)tally->level_sum, tally->luma_coeffs);
}

/* Marks the floats between two offsets in the record. */
static void mark_unknown(edgevq_frame *record, size_t first, size_t end) {
    const float unknown = EVQ_UNKNOWN;
    for (size_t at = first; at < end; at += sizeof unknown) {
        evq_copy((uint8_t *)record + at, &unknown, sizeof unknown);
    }
}

void evq_fill_record(edgevq_frame *record, const evq_picture *picture) {
    static const char letters[] = {[EVQ_TYPE_P] = 'P', [EVQ_TYPE_B] = 'B', [EVQ_TYPE_I] = 'I'};
    *record = (edgevq_frame){
        .order = picture->order,
        .width = picture->width,
        .height = evq_frame_height(picture),
        .bytes = picture->bytes,
        .slices = picture->slice_count,
        .macroblocks = picture->mb_width * picture->mb_height,
        .packets_lost = picture->packets_lost,
        .type = letters[picture->type],
        .key = picture->idr || picture->recovery,
        .reference = picture->reference,
        .interlaced = picture->field_pictures || picture->mbaff || picture->single_field,
        .lost = picture->lost,
    };
    mark_unknown(record, offsetof(edgevq_frame, qp_mean), sizeof *record);
    record->qindex_mean =
        picture->codec.has_qindex && !picture->lost ? picture->qindex : EVQ_UNKNOWN;
    mb_tally tally = {.qp = {.least = INT32_MAX, .most = INT32_MIN}};
    if (picture->mbs) {
        tally_macroblocks(&tally, picture);
    }
    if (tally.qp.count > 0) {
        fill_prediction(record, &tally);
        if (picture->depth == EVQ_DEPTH_SYNTAX) {
            fill_syntax(record, &tally);
        }
        if (!picture->codec.h264_partitions) {
            mark_unknown(record, offsetof(edgevq_frame, intra_4x4),
                         offsetof(edgevq_frame, mv_mean));
        }
    } else {
        for (uint32_t i = 0; i < picture->slice_count; i++) {
            const evq_slice_summary *slice = &picture->slices[i];
            add_qp(&tally.qp, slice->qp, slice->mb_count ? slice->mb_count : 1);
        }
    }
    fill_qp(record, &tally.qp);
}
