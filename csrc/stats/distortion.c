#include "stats/distortion.h"

#include "stats/distortion_weights.h"
#include "stats/feature_table.h"
#include "stats/frame.h"
#include "support/maths.h"

#define DB_PER_DOUBLING 3.0103f
#define PEAK_DB 48.1308f /* 255 squared */
#define PSNR_CAP 60.0f
#define LONGEST_DISTANCE 8
#define SETTLING_FRAMES 50

/* Sums over the cells of a frame. */
typedef struct pooled {
    float inputs[EVQ_FUSION_INPUTS];
    float mse, dissimilarity;
} pooled;

void evq_distortion_carve(evq_distortion *stage, const evq_geometry *geometry, evq_carver *carver) {
    stage->geometry = *geometry;
    stage->grid = evq_carve(carver, sizeof *stage->grid);
    stage->maps = evq_carve(carver, (geometry->slots + 1) * sizeof *stage->maps);
    stage->weights = evq_carve(carver, sizeof *stage->weights);
    stage->packed = NULL;
    stage->filled = 0;
}

EVQ_INLINE float magnitude(float value) {
    return __builtin_fabsf(value);
}

EVQ_INLINE float at_most(float value, float limit) {
    return value < limit ? value : limit;
}

/* From -1 to 1. */
EVQ_INLINE float squash(float value) {
    return value / (1 + magnitude(value));
}

static float logistic(float value) {
    return 1 / (1 + evq_exp2(-value));
}

/* out += in * weights */
EVQ_INLINE void accumulate(float *restrict out, int outputs, const float *restrict in, int inputs,
                           const float *restrict weights) {
    for (int i = 0; i < inputs; i++, weights += outputs) {
#pragma GCC unroll 32
        for (int j = 0; j < outputs; j++) {
            out[j] += in[i] * weights[j];
        }
    }
}

EVQ_INLINE void layer(float *restrict out, int outputs, const float *restrict in, int inputs,
                      const float *restrict weights) {
    evq_copy(out, weights + (ptrdiff_t)inputs * outputs, (size_t)outputs * sizeof *out);
    accumulate(out, outputs, in, inputs, weights);
}

EVQ_INLINE void rectify(float *values, int count) {
    for (int i = 0; i < count; i++) {
        values[i] = 0.5f * (values[i] + magnitude(values[i]));
    }
}

static uint8_t source_slot(const evq_distortion *stage, const evq_picture *picture, int list) {
    uint8_t slot = picture->first_ref[list];
    if (slot < stage->geometry.slots && slot != picture->slot && (stage->filled >> slot & 1)) {
        return slot;
    }
    return stage->filled ? stage->latest : EVQ_NO_SLOT;
}

static int32_t frames_to(evq_distortion *stage, const evq_picture *picture, int list) {
    uint8_t slot = picture->first_ref[list];
    if (slot >= EVQ_MAX_SLOTS || slot == picture->slot) {
        return 1;
    }
    int64_t gap = (int64_t)picture->order - picture->slot_order[slot];
    gap = gap < 0 ? -gap : gap;
    stage->odd_orders |= (gap & 1) && !picture->field_pictures && !picture->mbaff;
    gap = stage->odd_orders ? gap : gap >> 1;
    return gap < 1 ? 1 : gap > LONGEST_DISTANCE ? LONGEST_DISTANCE : (int32_t)gap;
}

/* Reads both references' maps at the place where the cell's vectors point. */
static void inherit(float *state, const evq_distortion *stage, const evq_cell *cell, int index) {
    int column = index % EVQ_CELL_COLUMNS, row = index / EVQ_CELL_COLUMNS;
    int beside = evq_clip(column + (cell->shift_x < 0 ? -1 : 1), 0, EVQ_CELL_COLUMNS - 1);
    int beyond = evq_clip(row + (cell->shift_y < 0 ? -1 : 1), 0, EVQ_CELL_ROWS - 1);
    const int places[3] = {index, index - column + beside, beyond * EVQ_CELL_COLUMNS + column};
    float x = magnitude(cell->shift_x), y = magnitude(cell->shift_y);
    const float shares[3] = {1 - x - y, x, y};
    for (int list = 0; list < 2; list++) {
        float used = list ? cell->from_list_1 : 1 - cell->from_list_1;
        const evq_cell_map *map = &stage->maps[stage->sources[list]];
        for (int i = 0; used > 0 && i < 3; i++) {
            float weight = used * shares[i];
            accumulate(state, EVQ_CELL_STATES, &weight, 1, map->cells[places[i]]);
        }
    }
}

/* A still picture may be skipped for hours, and the fitted clips last seconds. So where nothing has
 * been coded for a while, the state is kept as it is, and cannot creep. */
static bool has_settled(evq_distortion *stage, int index) {
    const float *cell = stage->grid->cells[index].inputs;
    bool idle = stage->packed == &evq_syntax_weights
                    ? cell[EVQ_CELL_AT_REST] > 0.999f && cell[EVQ_CELL_CODED] == 0
                    : stage->all_skipped;
    stage->idle[index] = idle ? (uint8_t)evq_min(stage->idle[index] + 1, SETTLING_FRAMES) : 0;
    return stage->idle[index] == SETTLING_FRAMES;
}

static void update_cell(evq_distortion *stage, const evq_distortion_weights *weights,
                        const float *frame_units, int index, pooled *sums) {
    const evq_cell_grid *grid = stage->grid;
    const evq_cell *cell = stage->packed->cell_inputs ? &grid->cells[index] : &grid->mean;
    float error = evq_quantiser_error(cell->inputs[EVQ_CELL_QP] + grid->header[EVQ_HEADER_MATRIX]);
    float state[EVQ_CELL_STATES] = {0};
    if (stage->sources[0] == EVQ_NO_SLOT) {
        state[EVQ_STATE_ERROR] = error;
        state[EVQ_STATE_TEXTURE] = EVQ_TYPICAL_TEXTURE;
    } else if (stage->geometry.has_mbs) {
        inherit(state, stage, cell, index);
    } else {
        for (int list = 0; list < 2; list++) {
            float used = list ? cell->from_list_1 : 1 - cell->from_list_1;
            accumulate(state, EVQ_CELL_STATES, &used, 1,
                       stage->maps[stage->sources[list]].cells[0]);
        }
    }

    float units[EVQ_CELL_UNITS], update[EVQ_UPDATES];
    evq_copy(units, frame_units, sizeof units);
    if (stage->packed->cell_inputs) {
        accumulate(units, EVQ_CELL_UNITS, cell->inputs, stage->packed->cell_inputs,
                   weights->cells + (ptrdiff_t)stage->packed->cell_inputs * EVQ_CELL_UNITS);
    }
    accumulate(units, EVQ_CELL_UNITS, state, EVQ_CELL_STATES, weights->state);
    rectify(units, EVQ_CELL_UNITS);
    layer(update, EVQ_UPDATES, units, EVQ_CELL_UNITS, weights->update);
    for (int i = 0; i < EVQ_UPDATES; i++) {
        update[i] = squash(update[i]);
    }

    float *fresh = update + EVQ_CELL_STATES;
    fresh[EVQ_STATE_ERROR] = error + EVQ_CORRECTION_RANGE * fresh[EVQ_STATE_ERROR];
    fresh[EVQ_STATE_TEXTURE] =
        EVQ_TYPICAL_TEXTURE + EVQ_CORRECTION_RANGE * fresh[EVQ_STATE_TEXTURE];
    float intra = stage->sources[0] == EVQ_NO_SLOT ? 1 : cell->inputs[EVQ_CELL_INTRA];
    bool settled = has_settled(stage, index);
    for (int i = 0; i < EVQ_CELL_STATES; i++) {
        float opening = settled ? 0 : evq_opening(update[i]);
        float renewed = intra + (1 - intra) * opening * opening;
        state[i] += renewed * (fresh[i] - state[i]);
        sums->inputs[EVQ_CELL_UNITS + i] += state[i];
    }
    evq_copy(stage->maps[stage->geometry.slots].cells[index], state, sizeof state);

    for (int i = 0; i < EVQ_CELL_UNITS; i++) {
        sums->inputs[i] += units[i];
    }
    /* SSIM's contrast and structure terms, for an error that is independent of the picture. */
    float mse = evq_exp2(state[EVQ_STATE_ERROR]);
    sums->mse += mse;
    sums->dissimilarity += mse / (mse + 2 * evq_exp2(state[EVQ_STATE_TEXTURE]) + EVQ_SSIM_C2);
}

static evq_distortion_frame fuse(const evq_distortion_weights *weights, pooled *sums, int cells) {
    float each = 1 / (float)cells;
    for (int i = 0; i < EVQ_FUSION_INPUTS; i++) {
        sums->inputs[i] *= each;
    }
    float log_mse = evq_log2(each * sums->mse);
    sums->inputs[EVQ_FUSION_INPUTS - 2] = log_mse;
    sums->inputs[EVQ_FUSION_INPUTS - 1] = evq_log2(each * sums->dissimilarity);
    float units[EVQ_FUSION_UNITS], fused[EVQ_FUSED];
    layer(units, EVQ_FUSION_UNITS, sums->inputs, EVQ_FUSION_INPUTS, weights->fusion);
    rectify(units, EVQ_FUSION_UNITS);
    layer(fused, EVQ_FUSED, units, EVQ_FUSION_UNITS, weights->fused);
    /* VMAF's own regression runs past both ends of its scale, and is clipped. */
    float vmaf = 120 * logistic(fused[EVQ_FUSED_VMAF]) - 10;
    return (evq_distortion_frame){
        .known = true,
        .mse = each * sums->mse,
        .texture = evq_exp2(sums->inputs[EVQ_CELL_UNITS + EVQ_STATE_TEXTURE]),
        .psnr = at_most(PEAK_DB - DB_PER_DOUBLING * log_mse, PSNR_CAP),
        .ssim = 1 - each * sums->dissimilarity,
        .vmaf = vmaf < 0 ? 0 : at_most(vmaf, 100),
        .detail = logistic(fused[EVQ_FUSED_DETAIL]),
        .fidelity = logistic(fused[EVQ_FUSED_FIDELITY]),
        .motion = evq_exp2(6 * logistic(fused[EVQ_FUSED_MOTION])) - 1,
    };
}

static const evq_distortion_weights *weights_for(evq_distortion *stage, evq_depth depth) {
    stage->seen_mbs |= depth != EVQ_DEPTH_HEADERS;
    const evq_packed_weights *packed = depth == EVQ_DEPTH_SYNTAX      ? &evq_syntax_weights
                                       : depth == EVQ_DEPTH_SIDE_DATA ? &evq_side_data_weights
                                       : stage->seen_mbs              ? &evq_between_weights
                                                                      : &evq_headers_weights;
    if (packed != stage->packed) {
        int absent = 2 * (EVQ_CELL_INPUTS - packed->cell_inputs) * EVQ_CELL_UNITS;
        int count = (int)EVQ_COUNT(stage->weights->all) - absent;
        for (int i = 0; i < count; i++) {
            stage->weights->all[i] = packed->unit * (float)packed->values[i];
        }
        stage->packed = packed;
    }
    return stage->weights;
}

static evq_distortion_frame estimate(evq_distortion *stage, const evq_picture *picture) {
    const int32_t distance[2] = {frames_to(stage, picture, 0), frames_to(stage, picture, 1)};
    evq_depth depth = evq_gather_cells(stage->grid, picture, distance);
    const evq_distortion_weights *weights = weights_for(stage, depth);
    /* Without the syntax, it is told by size: slice headers, and a quarter of a bit a macroblock.
     */
    stage->all_skipped =
        picture->bytes <= 16 * picture->slice_count + picture->mb_width * picture->mb_height / 32;
    float frame_units[EVQ_CELL_UNITS];
    layer(frame_units, EVQ_CELL_UNITS, stage->grid->header, EVQ_HEADER_INPUTS, weights->header);
    if (stage->packed->cell_inputs) {
        accumulate(frame_units, EVQ_CELL_UNITS, stage->grid->mean.inputs,
                   stage->packed->cell_inputs, weights->cells);
    }
    /* Where no frame has macroblocks all cells are alike, so one stands for them. */
    int cells = stage->geometry.has_mbs ? EVQ_CELLS : 1;
    pooled sums = {0};
    for (int index = 0; index < cells; index++) {
        update_cell(stage, weights, frame_units, index, &sums);
    }
    evq_distortion_frame result = fuse(weights, &sums, cells);
    result.depth = (uint8_t)depth;
    if (picture->lossless) {
        result.mse = 0;
        result.psnr = PSNR_CAP;
        result.ssim = result.detail = result.fidelity = 1;
        result.vmaf = 100;
    }
    return result;
}

void evq_distortion_measure(evq_distortion *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    if (picture->restart) {
        stage->filled = 0;
        stage->odd_orders = stage->seen_mbs = false;
    }
    bool arrived = !picture->lost && picture->slice_count > 0;
    for (int list = 0; list < 2; list++) {
        bool afresh = arrived && picture->type == EVQ_TYPE_I;
        stage->sources[list] = afresh ? EVQ_NO_SLOT : source_slot(stage, picture, list);
    }
    if (arrived) {
        stage->last = estimate(stage, picture);
    }
    frame->distortion = stage->last;
    frame->distortion.grid = arrived ? stage->grid : NULL;

    uint32_t made_in = arrived ? stage->geometry.slots : stage->sources[0];
    if (picture->reference && picture->slot < stage->geometry.slots && made_in != EVQ_NO_SLOT) {
        evq_move(&stage->maps[picture->slot], &stage->maps[made_in], sizeof *stage->maps);
        stage->filled |= 1u << picture->slot;
        stage->latest = picture->slot;
    }
}

void evq_distortion_add(evq_distortion_sums *sums, const evq_frame *frame) {
    const evq_distortion_frame *distortion = &frame->distortion;
    if (!distortion->known) {
        return;
    }
    sums->frames++;
    sums->psnr += distortion->psnr;
    sums->ssim += distortion->ssim;
    sums->vmaf += distortion->vmaf;
    sums->vmaf_squares += (double)distortion->vmaf * distortion->vmaf;
    sums->detail += distortion->detail;
    sums->fidelity += distortion->fidelity;
    sums->motion += distortion->motion;
    sums->texture += DB_PER_DOUBLING * evq_log2(distortion->texture);
}

void evq_distortion_features(const evq_distortion_sums *sums, float *features) {
    features[EVQ_F_coding_psnr] = evq_ratio(sums->psnr, sums->frames);
    features[EVQ_F_coding_ssim] = evq_ratio(sums->ssim, sums->frames);
    features[EVQ_F_coding_vmaf] = evq_ratio(sums->vmaf, sums->frames);
    features[EVQ_F_coding_vmaf_std] = evq_spread(sums->vmaf, sums->vmaf_squares, sums->frames);
    features[EVQ_F_coding_detail] = evq_ratio(sums->detail, sums->frames);
    features[EVQ_F_coding_fidelity] = evq_ratio(sums->fidelity, sums->frames);
    features[EVQ_F_frame_change] = evq_ratio(sums->motion, sums->frames);
    features[EVQ_F_texture] = evq_ratio(sums->texture, sums->frames);
}
