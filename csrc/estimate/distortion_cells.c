#include "estimate/distortion_cells.h"

#include "edgevq.h"
#include "support/maths.h"

enum {
    MOST_VISITS = 1024, /* macroblocks a frame; more add little to a mean */
    LOG_ONE = 256,
    LOWEST_QP = 4, /* a step of one grey level: below it, rounding is all the error there is */
    SLICE_HEADER_BYTES = 4
};

typedef struct cell_sums {
    int32_t kinds[EVQ_MB_KINDS];
    int32_t count, qp, qp_changed, qp_step;
    int32_t speed, at_rest, roughness, bipredicted, from_list_1;
    int32_t users[2], shift_x[2], shift_y[2]; /* of each list */
    int32_t transform_8x8, coded, coded_qp, bands[EVQ_BANDS], chroma, levels, bits;
    int32_t log_coeffs, log_bits, log_energy, log_difference;
    float energy;
} cell_sums;

/* log2(1 + value) in units of LOG_ONE, straight between powers of two. */
EVQ_INLINE int32_t rough_log(float value) {
    float above = value + 1;
    int32_t bits;
    evq_copy(&bits, &above, sizeof bits);
    return (bits >> 15) - 127 * LOG_ONE;
}

static float log_of(float value) {
    return (float)rough_log(value) * (1.0f / LOG_ONE);
}

EVQ_INLINE bool is_inter(const evq_mb *mb) {
    return mb->kind != EVQ_MB_MISSING && mb->kind < EVQ_MB_INTRA_4X4;
}

EVQ_INLINE void add_motion(cell_sums *sums, const evq_mb *mb, const evq_mb *left,
                           const float per_frame[2]) {
    int32_t list = mb->ref[0] == EVQ_NO_SLOT;
    int32_t both = !list && mb->ref[1] != EVQ_NO_SLOT;
    evq_mv mv = mb->mv[list];
    int32_t length = evq_abs(mv.x) + evq_abs(mv.y);
    sums->speed += rough_log((float)length * per_frame[list]);
    sums->at_rest += length == 0;
    sums->bipredicted += both;
    sums->from_list_1 += 2 * list + both;
    for (int32_t used = list; used <= (list | both); used++) {
        sums->users[used]++;
        sums->shift_x[used] += mb->mv[used].x;
        sums->shift_y[used] += mb->mv[used].y;
    }
    if (is_inter(left) && left->ref[list] != EVQ_NO_SLOT) {
        evq_mv near = left->mv[list];
        sums->roughness += rough_log((float)(evq_abs(mv.x - near.x) + evq_abs(mv.y - near.y)));
    }
}

EVQ_INLINE void add_residual(cell_sums *sums, const evq_mb *mb, int32_t qp) {
    int32_t coeffs = 0;
    for (int band = 0; band < EVQ_BANDS; band++) {
        coeffs += mb->coeffs[band];
        sums->bands[band] += mb->coeffs[band];
        sums->levels += mb->level_sum[band];
    }
    sums->coded += coeffs > 0;
    sums->coded_qp += coeffs * qp;
    sums->transform_8x8 += coeffs > 0 && (mb->flags & EVQ_MB_TRANSFORM_8X8);
    sums->chroma += mb->chroma_coeffs;
    sums->bits += mb->bits;
    sums->energy += (float)mb->level_energy;
    sums->log_coeffs += rough_log((float)coeffs);
    sums->log_bits += rough_log(mb->bits);
    sums->log_energy += rough_log((float)mb->level_energy);
    sums->log_difference += rough_log(mb->mvd_sum);
}

EVQ_INLINE void add_macroblock(cell_sums *sums, const evq_mb *mb, const evq_mb *left,
                               const float per_frame[2]) {
    int32_t qp = mb->kind == EVQ_MB_PCM ? LOWEST_QP : evq_max(mb->qp, LOWEST_QP);
    int32_t step = left->kind == EVQ_MB_MISSING ? 0 : evq_abs(mb->qp - left->qp);
    sums->count++;
    sums->kinds[mb->kind]++;
    sums->qp += qp;
    sums->qp_changed += step > 0;
    sums->qp_step += evq_min(step, 12);
    if (is_inter(mb)) {
        add_motion(sums, mb, left, per_frame);
    }
    if (mb->kind != EVQ_MB_SKIP) {
        add_residual(sums, mb, qp);
    }
}

static float shift_in_cells(float quarters, uint32_t macroblocks, uint32_t cells) {
    float shift = quarters * (float)cells / (4 * 16 * (float)macroblocks);
    return shift < -0.5f ? -0.5f : shift > 0.5f ? 0.5f : shift;
}

static void describe_residual(float *inputs, const cell_sums *sums, float each) {
    int32_t coeffs = 0;
    for (int band = 0; band < EVQ_BANDS; band++) {
        coeffs += sums->bands[band];
        inputs[EVQ_CELL_BAND + band] = log_of(4 * each * (float)sums->bands[band]);
    }
    float each_level = coeffs ? 1 / (float)coeffs : 0, each_log = each / LOG_ONE;
    inputs[EVQ_CELL_TRANSFORM_8X8] = each * (float)sums->transform_8x8;
    inputs[EVQ_CELL_CODED] = each * (float)sums->coded;
    inputs[EVQ_CELL_CODED_QP] =
        coeffs ? each_level * (float)sums->coded_qp - inputs[EVQ_CELL_QP] : 0;
    inputs[EVQ_CELL_CHROMA] = log_of(4 * each * (float)sums->chroma);
    inputs[EVQ_CELL_LEVEL] = log_of(4 * each_level * (float)evq_max(sums->levels - coeffs, 0));
    inputs[EVQ_CELL_BITS] = log_of(each * (float)sums->bits);
    inputs[EVQ_CELL_ENERGY] = log_of(each * sums->energy);
    inputs[EVQ_CELL_TYPICAL_COEFFS] = each_log * (float)sums->log_coeffs;
    inputs[EVQ_CELL_TYPICAL_BITS] = each_log * (float)sums->log_bits;
    inputs[EVQ_CELL_TYPICAL_ENERGY] = each_log * (float)sums->log_energy;
    inputs[EVQ_CELL_VECTOR_DIFFERENCE] = each_log * (float)sums->log_difference;
}

static void describe(evq_cell *cell, const cell_sums *sums, const evq_picture *picture) {
    const int32_t *kinds = sums->kinds;
    int32_t split = kinds[EVQ_MB_16X8] + kinds[EVQ_MB_8X16] + 2 * kinds[EVQ_MB_8X8];
    int32_t intra = kinds[EVQ_MB_INTRA_4X4] + kinds[EVQ_MB_INTRA_8X8] + kinds[EVQ_MB_INTRA_16X16] +
                    kinds[EVQ_MB_PCM];
    float each = 1 / (float)sums->count;
    float each_inter = 1 / (float)evq_max(sums->count - intra, 1);
    float *inputs = cell->inputs;
    inputs[EVQ_CELL_QP] = each * (float)sums->qp;
    inputs[EVQ_CELL_INTRA] = each * (float)intra;
    inputs[EVQ_CELL_QP_CHANGED] = each * (float)sums->qp_changed;
    inputs[EVQ_CELL_QP_STEP] = each * (float)sums->qp_step;
    inputs[EVQ_CELL_SPLIT_IN_P] = picture->type == EVQ_TYPE_P ? each * (float)split : 0;
    inputs[EVQ_CELL_SPEED] = each_inter / LOG_ONE * (float)sums->speed;
    inputs[EVQ_CELL_AT_REST] = each * (float)sums->at_rest;
    inputs[EVQ_CELL_ROUGHNESS] = each / LOG_ONE * (float)sums->roughness;
    inputs[EVQ_CELL_SPLIT] = each * (float)split;
    inputs[EVQ_CELL_SKIP] = each * (float)kinds[EVQ_MB_SKIP];
    inputs[EVQ_CELL_BIPREDICTED] = each * (float)sums->bipredicted;
    inputs[EVQ_CELL_INTRA_4X4] = each * (float)kinds[EVQ_MB_INTRA_4X4];
    inputs[EVQ_CELL_INTRA_16X16] = each * (float)kinds[EVQ_MB_INTRA_16X16];
    describe_residual(inputs, sums, each);
    cell->from_list_1 = 0.5f * each_inter * (float)sums->from_list_1;
    for (int list = 0; list < 2; list++) {
        float each_user = 1 / (float)evq_max(sums->users[list], 1);
        float x = each_user * (float)sums->shift_x[list],
              y = each_user * (float)sums->shift_y[list];
        cell->shifts[list] = (evq_shift){shift_in_cells(x, picture->mb_width, EVQ_CELL_COLUMNS),
                                         shift_in_cells(y, picture->mb_height, EVQ_CELL_ROWS)};
    }
}

/* Visits a slanted lattice of the cell's macroblocks. False if none of them arrived. */
static bool gather_cell(evq_cell *cell, const evq_picture *picture, uint32_t column, uint32_t row,
                        const float per_frame[2]) {
    uint32_t width = picture->mb_width, height = picture->mb_height;
    uint32_t stride = (width * height + MOST_VISITS - 1) / MOST_VISITS;
    /* Rounding up at the end would count some twice, so only an empty cell borrows. */
    uint32_t x0 = column * width / EVQ_CELL_COLUMNS, x1 = (column + 1) * width / EVQ_CELL_COLUMNS;
    uint32_t y0 = row * height / EVQ_CELL_ROWS, y1 = (row + 1) * height / EVQ_CELL_ROWS;
    x1 += x1 == x0;
    y1 += y1 == y0;
    /* The second field of an I frame is usually predicted, and shows nothing of the texture. */
    bool first_field_only = picture->field_pictures && picture->type == EVQ_TYPE_I;
    cell_sums sums = {0};
    uint32_t phase = 0, slant = stride * 3 / 8 | 1;
    for (uint32_t y = y0; y < y1; y++) {
        uint32_t line = first_field_only ? (y & ~1u) | picture->bottom_first : y;
        const evq_mb *mbs = picture->mbs + (size_t)(line < height ? line : y) * width;
        for (uint32_t x = x0 + phase; x < x1; x += stride) {
            if (mbs[x].kind != EVQ_MB_MISSING) {
                add_macroblock(&sums, &mbs[x], &mbs[x ? x - 1 : 0], per_frame);
            }
        }
        phase += slant;
        phase -= phase >= stride ? stride : 0;
    }
    if (sums.count) {
        describe(cell, &sums, picture);
    }
    return sums.count > 0;
}

static void gather_setup(float *header, const evq_picture *picture) {
    const evq_tools *tools = &picture->tools;
    header[EVQ_HEADER_LARGE_BLOCKS] = picture->codec.id != EDGEVQ_CODEC_H264;
    /* The codecs after H.264 have an input each, in the order of their numbers. */
    for (int later = 0; later <= EVQ_HEADER_VP9 - EVQ_HEADER_HEVC; later++) {
        header[EVQ_HEADER_HEVC + later] = picture->codec.id == EDGEVQ_CODEC_HEVC + later;
    }
    header[EVQ_HEADER_BASE_STATED] = tools->base_qp != 0;
    header[EVQ_HEADER_BASE_QP] =
        tools->base_qp ? (float)(EVQ_NEUTRAL_QP + tools->base_qp) - header[EVQ_HEADER_QP] : 0;
    /* Only these offsets were fitted: a larger one says no more about the encoder. */
    header[EVQ_HEADER_CHROMA_QP] = (float)evq_clip(tools->chroma_qp_offset, -3, 0);
    header[EVQ_HEADER_LARGE_TRANSFORMS] =
        tools->transform_8x8 || picture->codec.id != EDGEVQ_CODEC_H264;
    header[EVQ_HEADER_WEIGHTED] = tools->weighted;
    header[EVQ_HEADER_BLOCK_QPS] = tools->block_qps;
    header[EVQ_HEADER_SAMPLE_OFFSETS] = tools->sample_offsets;
    header[EVQ_HEADER_REFERENCES] = log_of((float)evq_clip(picture->max_references, 1, 6));
    header[EVQ_HEADER_SLICES] =
        log_of(picture->slice_count < 16 ? (float)picture->slice_count : 16);
}

static void gather_header(float *header, const evq_picture *picture, int32_t distance) {
    float qp = 0, weight = 0;
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        float size = (float)picture->slices[i].mb_count + 1;
        qp += size * (float)evq_max(picture->slices[i].qp, LOWEST_QP);
        weight += size;
    }
    float size = (float)(picture->mb_width * picture->mb_height);
    float arrived = size - (float)picture->mbs_lost;
    float bytes = (float)picture->bytes - (float)picture->slice_count * SLICE_HEADER_BYTES;
    bool intra = picture->type == EVQ_TYPE_I;
    const float *scale = picture->step_scale[!intra];
    float matrix = 0.2f * scale[0] + 0.35f * scale[1] + 0.3f * scale[2] + 0.15f * scale[3];
    header[EVQ_HEADER_QP] = weight > 0 ? qp / weight : EVQ_NEUTRAL_QP;
    header[EVQ_HEADER_BITS] = bytes > 0 && arrived > 0 ? log_of(64 * bytes / arrived) : 0;
    header[EVQ_HEADER_IS_I] = intra;
    header[EVQ_HEADER_IS_B] = picture->type == EVQ_TYPE_B;
    header[EVQ_HEADER_REFERENCE] = picture->reference;
    header[EVQ_HEADER_CABAC] = picture->cabac;
    header[EVQ_HEADER_DEBLOCKING] = picture->deblocking;
    header[EVQ_HEADER_INTERLACED] = picture->field_pictures || picture->mbaff;
    header[EVQ_HEADER_SIZE] = log_of(size < 99 ? 99 : size > 8160 ? 8160 : size);
    header[EVQ_HEADER_DISTANCE] = intra ? 0 : log_of((float)(distance - 1));
    header[EVQ_HEADER_MATRIX] = matrix > 0 ? 6 * evq_log2(matrix) : 0;
    gather_setup(header, picture);
    header[EVQ_HEADER_UNREAD] = header[EVQ_HEADER_QP_CHANGE] = header[EVQ_HEADER_BITS_CHANGE] = 0;
}

evq_depth evq_gather_cells(evq_cell_grid *grid, const evq_picture *picture,
                           const int32_t distance[2]) {
    gather_header(grid->header, picture, distance[0]);
    const float per_frame[2] = {1 / (float)distance[0], 1 / (float)distance[1]};
    evq_cell *mean = &grid->mean;
    *mean = (evq_cell){0};
    bool seen[EVQ_CELLS];
    int32_t count = 0;
    for (uint32_t i = 0; picture->mbs && i < EVQ_CELLS; i++) {
        evq_cell *cell = &grid->cells[i];
        seen[i] = gather_cell(cell, picture, i % EVQ_CELL_COLUMNS, i / EVQ_CELL_COLUMNS, per_frame);
        count += seen[i];
        for (int input = 0; seen[i] && input < EVQ_CELL_INPUTS; input++) {
            mean->inputs[input] += cell->inputs[input];
        }
    }
    for (int input = 0; count && input < EVQ_CELL_INPUTS; input++) {
        mean->inputs[input] /= (float)count;
    }
    mean->from_list_1 = picture->type == EVQ_TYPE_B ? 0.5f : 0;
    if (!count) {
        mean->inputs[EVQ_CELL_QP] = grid->header[EVQ_HEADER_QP];
        mean->inputs[EVQ_CELL_INTRA] = grid->header[EVQ_HEADER_IS_I];
        return EVQ_DEPTH_HEADERS;
    }
    for (uint32_t i = 0; i < EVQ_CELLS; i++) {
        if (!seen[i]) {
            grid->cells[i] = *mean;
        }
    }
    return (evq_depth)picture->depth;
}

static void adapt(evq_cell *cell, const evq_cell *earlier, float qp_change, float intra_kept) {
    *cell = *earlier;
    cell->inputs[EVQ_CELL_QP] += qp_change;
    cell->inputs[EVQ_CELL_INTRA] *= intra_kept;
}

void evq_borrow_cells(evq_cell_grid *grid, const evq_cell_grid *earlier) {
    float *header = grid->header;
    header[EVQ_HEADER_UNREAD] = 1;
    if (!earlier) {
        for (int i = 0; i < EVQ_CELLS; i++) {
            grid->cells[i] = grid->mean;
        }
        return;
    }
    float qp_change = header[EVQ_HEADER_QP] - earlier->header[EVQ_HEADER_QP];
    float bits_change = header[EVQ_HEADER_BITS] - earlier->header[EVQ_HEADER_BITS];
    header[EVQ_HEADER_QP_CHANGE] = qp_change;
    header[EVQ_HEADER_BITS_CHANGE] = bits_change;
    /* The earlier frame may have been a cut, whose intra blocks a smaller frame cannot hold. */
    float intra_kept = header[EVQ_HEADER_IS_I] == 0 && bits_change < 0 ? evq_exp2(bits_change) : 1;
    adapt(&grid->mean, &earlier->mean, qp_change, intra_kept);
    for (int i = 0; i < EVQ_CELLS; i++) {
        adapt(&grid->cells[i], &earlier->cells[i], qp_change, intra_kept);
    }
}
