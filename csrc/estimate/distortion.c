#include "estimate/distortion.h"

#include "estimate/display_vmaf.h"
#include "estimate/roles.h"
#include "support/maths.h"

#define DB_PER_DOUBLING 3.0103f
#define PEAK_DB 48.1308f /* 255 squared */
#define PSNR_CAP 60.0f
#define LONGEST_DISTANCE 8
#define FRAME_TYPES 3
#define TYPICAL_TEXTURE 6.0f
#define CORRECTION_RANGE 12.0f /* doublings either way, approached but never reached */
#define OPENING_SLOPE 0.55f
#define LEAST_INFORMATION 0.05f /* so that where no luma is known, all cells weigh the same */

enum {
    BY_INFORMATION,
    BY_EDGES,
    WEIGHTINGS
};

/* One frame's pass over its cells. */
typedef struct pass {
    const evq_network *network;
    bool has_syntax, has_luma;
    evq_units shared; /* what the frame adds to each cell's units */
    /* Sums over the cells. */
    evq_units units;
    float states[EVQ_CELL_STATES];
    float mse, dissimilarity;
    float weights[WEIGHTINGS], weighted[WEIGHTINGS][EVQ_CELL_STATES];
} pass;

void evq_distortion_carve(evq_distortion *stage, const evq_geometry *geometry, evq_carver *carver) {
    stage->geometry = *geometry;
    stage->grid = evq_carve(carver, sizeof *stage->grid);
    stage->maps = evq_carve(carver, (geometry->slots + 1) * sizeof *stage->maps);
    stage->read = geometry->has_mbs ? evq_carve(carver, FRAME_TYPES * sizeof *stage->read) : NULL;
    stage->luma = evq_carve(carver, sizeof *stage->luma);
    stage->kept = evq_carve(carver, geometry->slots * sizeof *stage->kept);
    stage->filled = 0;
}

void evq_distortion_move(evq_distortion *stage, const evq_geometry *geometry, evq_carver *carver) {
    stage->geometry = *geometry;
    stage->grid = evq_carve_copy(carver, stage->grid, sizeof *stage->grid);
    stage->maps = evq_carve_copy(carver, stage->maps, (geometry->slots + 1) * sizeof *stage->maps);
    if (stage->read) {
        stage->read = evq_carve_copy(carver, stage->read, FRAME_TYPES * sizeof *stage->read);
    }
    stage->luma = evq_carve_copy(carver, stage->luma, sizeof *stage->luma);
    stage->kept = evq_carve_copy(carver, stage->kept, geometry->slots * sizeof *stage->kept);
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

/* A uniform quantiser leaves step^2 / 12, which doubles every 3 QP. Video has ever more
 * coefficients far below the step, so its error doubles about every 4.5. */
EVQ_INLINE float quantiser_error(float qp) {
    return (qp - 18) / 4.5f;
}

/* The share of an inter block's state that is renewed. It can be none at all. */
EVQ_INLINE float renewal(float update) {
    float opening = 1 + OPENING_SLOPE * (update - 1);
    opening = 0.5f * (opening + magnitude(opening));
    return opening * opening;
}

EVQ_INLINE void add_state(float *restrict sum, float share, const float *restrict state) {
    for (int i = 0; i < EVQ_CELL_STATES; i++) {
        sum[i] += share * state[i];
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
    gap = stage->odd_orders || picture->codec.hides_frames ? gap : gap >> 1;
    return gap < 1 ? 1 : gap > LONGEST_DISTANCE ? LONGEST_DISTANCE : (int32_t)gap;
}

/* Reads both references' maps at the place where the cell's vectors point. */
static void inherit(float *state, const evq_distortion *stage, const evq_cell *cell, int index) {
    for (int list = 0; list < 2; list++) {
        float used = list ? cell->from_list_1 : 1 - cell->from_list_1;
        if (used > 0) {
            const evq_cell_map *map = &stage->maps[stage->sources[list]];
            evq_taps taps = evq_taps_of(index, cell->shifts[list], used);
            for (int i = 0; i < 3; i++) {
                add_state(state, taps.shares[i], map->cells[taps.places[i]]);
            }
        }
    }
}

/* A still picture may be skipped for hours, and the fitted clips last seconds. So where nothing has
 * been coded for a while, the state is kept as it is, and cannot creep. */
static bool has_settled(evq_distortion *stage, bool has_syntax, int index) {
    const float *cell = stage->grid->cells[index].inputs;
    bool idle = has_syntax ? cell[EVQ_CELL_AT_REST] > 0.999f && cell[EVQ_CELL_CODED] == 0
                           : stage->all_skipped;
    stage->idle[index] = idle ? (uint8_t)evq_min(stage->idle[index] + 1, EVQ_SETTLING_FRAMES) : 0;
    /* An unread frame that can only repeat the skips of the last one read tells nothing new. */
    bool repeats =
        !has_syntax && idle && cell[EVQ_CELL_SKIP] > 0.999f && cell[EVQ_CELL_AT_REST] > 0.999f;
    stage->settled[index] = repeats || stage->idle[index] == EVQ_SETTLING_FRAMES;
    return stage->settled[index];
}

/* VMAF's parts are ratios of sums, so a small detailed area outweighs a large flat one. */
static void add_weighted(pass *at, const float *luma, const float *state) {
    const float weights[WEIGHTINGS] = {luma[EVQ_KEPT_LUMA_INFORMATION_1] + LEAST_INFORMATION,
                                       evq_exp2(2 * luma[EVQ_KEPT_LUMA_EDGES_2])};
    for (int by = 0; by < WEIGHTINGS; by++) {
        at->weights[by] += weights[by];
        add_state(at->weighted[by], weights[by], state);
    }
}

static void update_cell(evq_distortion *stage, pass *at, int index) {
    const evq_cell_grid *grid = stage->grid;
    const evq_cell *cell = stage->geometry.has_mbs ? &grid->cells[index] : &grid->mean;
    float error = quantiser_error(cell->inputs[EVQ_CELL_QP] + grid->header[EVQ_HEADER_MATRIX]);
    float state[EVQ_CELL_STATES] = {0};
    if (stage->sources[0] == EVQ_NO_SLOT) {
        state[EVQ_STATE_ERROR] = error;
        state[EVQ_STATE_TEXTURE] = TYPICAL_TEXTURE;
    } else if (stage->geometry.has_mbs) {
        inherit(state, stage, cell, index);
    } else {
        add_state(state, 1 - cell->from_list_1, stage->maps[stage->sources[0]].cells[0]);
        add_state(state, cell->from_list_1, stage->maps[stage->sources[1]].cells[0]);
    }

    evq_units units;
    float update[2 * EVQ_CELL_STATES]; /* how much of each state is renewed, and to what */
    evq_network_add(at->network, EVQ_CELL_OF_STATE, state, &at->shared, &units);
    if (stage->seen_mbs) {
        evq_network_add(at->network, EVQ_CELL_OF_CELL, cell->inputs, &units, &units);
    }
    if (at->has_luma) {
        evq_network_add(at->network, EVQ_CELL_OF_LUMA, stage->luma->cells[index], &units, &units);
    }
    evq_network_finish(at->network, &units, update);
    for (size_t i = 0; i < EVQ_COUNT(update); i++) {
        update[i] = squash(update[i]);
    }

    float *fresh = update + EVQ_CELL_STATES;
    fresh[EVQ_STATE_ERROR] = error + CORRECTION_RANGE * fresh[EVQ_STATE_ERROR];
    fresh[EVQ_STATE_TEXTURE] = TYPICAL_TEXTURE + CORRECTION_RANGE * fresh[EVQ_STATE_TEXTURE];
    float intra = stage->sources[0] == EVQ_NO_SLOT ? 1 : cell->inputs[EVQ_CELL_INTRA];
    float inter = has_settled(stage, at->has_syntax, index) ? 0 : 1 - intra;
    for (int i = 0; i < EVQ_CELL_STATES; i++) {
        state[i] += (intra + inter * renewal(update[i])) * (fresh[i] - state[i]);
        at->states[i] += state[i];
    }
    evq_copy(stage->maps[stage->geometry.slots].cells[index], state, sizeof state);

    for (size_t i = 0, count = evq_layer_stride(&at->network->layers[0]); i < count; i++) {
        at->units.values[i] += units.values[i];
    }
    add_weighted(at, stage->luma->cells[index], state);
    float mse = evq_exp2(state[EVQ_STATE_ERROR]);
    at->mse += mse;
    at->dissimilarity += evq_dissimilarity(mse, state[EVQ_STATE_TEXTURE]);
}

static evq_distortion_frame fuse(const evq_network *network, pass *sums, int cells) {
    float each = 1 / (float)cells;
    for (size_t i = 0, count = sums->network->layers[0].units; i < count; i++) {
        sums->units.values[i] *= each;
    }
    for (int i = 0; i < EVQ_CELL_STATES; i++) {
        sums->states[i] *= each;
        sums->weighted[BY_INFORMATION][i] /= sums->weights[BY_INFORMATION];
        sums->weighted[BY_EDGES][i] /= sums->weights[BY_EDGES];
    }
    float log_mse = evq_log2(each * sums->mse);
    const float totals[EVQ_TOTALS] = {log_mse, evq_log2(each * sums->dissimilarity),
                                      evq_log2(each * sums->weights[BY_INFORMATION]),
                                      evq_log2(each * sums->weights[BY_EDGES])};
    const float *const groups[EVQ_ROLE_MAX_GROUPS] = {sums->units.values, sums->states, totals,
                                                      sums->weighted[BY_INFORMATION],
                                                      sums->weighted[BY_EDGES]};
    float fused[EVQ_FUSED];
    evq_network_run(network, groups, fused);
    const float v1 = fused[EVQ_FUSED_VMAF_V1];
    return (evq_distortion_frame){
        .known = true,
        .mse = each * sums->mse,
        .texture = evq_exp2(sums->states[EVQ_STATE_TEXTURE]),
        .psnr = at_most(PEAK_DB - DB_PER_DOUBLING * log_mse, PSNR_CAP),
        .ssim = 1 - each * sums->dissimilarity,
        .vmaf = evq_vmaf_from_odds(fused[EVQ_FUSED_VMAF]),
        .vmaf_v1 = evq_known(v1) ? evq_vmaf_from_odds(v1) : v1,
        .detail = logistic(fused[EVQ_FUSED_DETAIL]),
        .fidelity = logistic(fused[EVQ_FUSED_FIDELITY]),
        .motion = evq_exp2(6 * logistic(fused[EVQ_FUSED_MOTION])) - 1,
    };
}

/* Fills the grid. A frame that was not read takes after the latest of its type that was. */
static evq_depth describe(evq_distortion *stage, const evq_picture *picture) {
    const int32_t distance[2] = {frames_to(stage, picture, 0), frames_to(stage, picture, 1)};
    evq_depth depth = evq_gather_cells(stage->grid, picture, distance);
    uint32_t type = picture->type % FRAME_TYPES;
    /* A segment scores the same, whatever came before it. */
    if (picture->idr || evq_recovers_at_once(picture)) {
        stage->history = (evq_frame_history){0};
    }
    evq_frame_history_add(&stage->history, (evq_frame_type)type, stage->grid->header);
    if (stage->read && depth != EVQ_DEPTH_HEADERS) {
        stage->read[type] = *stage->grid;
        stage->types_read |= (uint8_t)(1u << type);
        stage->seen_mbs = true;
    } else if (stage->read) {
        evq_borrow_cells(stage->grid, stage->types_read >> type & 1 ? &stage->read[type] : NULL);
    }
    if (stage->seen_mbs) {
        evq_luma_map_update(stage->luma, picture, stage->grid);
    }
    /* Without the syntax, it is told by size: slice headers, and a quarter of a bit a block. */
    stage->all_skipped =
        picture->bytes <= 16 * picture->slice_count + picture->mb_width * picture->mb_height / 32;
    return depth;
}

static evq_distortion_frame estimate(evq_distortion *stage, const evq_frame *frame,
                                     evq_depth depth) {
    const evq_picture *picture = frame->picture;
    const evq_network *network = &frame->networks[EVQ_ROLE_CELL];
    pass at = {.network = network,
               .has_syntax = depth == EVQ_DEPTH_SYNTAX,
               .has_luma = stage->luma->mean[EVQ_KEPT_LUMA_KNOWN] > 0};
    evq_network_start(network, &at.shared);
    evq_network_add(network, EVQ_CELL_OF_FRAME, stage->grid->header, &at.shared, &at.shared);
    evq_network_add(network, EVQ_CELL_OF_MEAN, stage->grid->mean.inputs, &at.shared, &at.shared);
    evq_network_add(network, EVQ_CELL_OF_MEAN_LUMA, stage->luma->mean, &at.shared, &at.shared);
    /* Where no frame has macroblocks all cells are alike, so one stands for them. */
    int cells = stage->geometry.has_mbs ? EVQ_CELLS : 1;
    for (int index = 0; index < cells; index++) {
        update_cell(stage, &at, index);
    }
    evq_distortion_frame result = fuse(&frame->networks[EVQ_ROLE_FUSION], &at, cells);
    result.luma = stage->luma;
    result.depth = (uint8_t)depth;
    if (picture->lossless) {
        result.mse = 0;
        result.psnr = PSNR_CAP;
        result.ssim = result.detail = result.fidelity = 1;
        result.vmaf = 100;
        result.vmaf_v1 = evq_known(result.vmaf_v1) ? 100 : result.vmaf_v1;
    }
    result.vmaf_display = evq_display_vmaf(frame, &result, stage->display);
    return result;
}

void evq_distortion_measure(evq_distortion *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    if (picture->restart) {
        stage->filled = 0;
        stage->types_read = 0;
        stage->history = (evq_frame_history){0};
        stage->odd_orders = stage->seen_mbs = false;
        evq_fill(stage->luma, 0, sizeof *stage->luma);
    }
    bool arrived = evq_is_decodable(picture) && picture->slice_count > 0;
    for (int list = 0; list < 2; list++) {
        bool afresh = arrived && picture->type == EVQ_TYPE_I;
        stage->sources[list] = afresh ? EVQ_NO_SLOT : source_slot(stage, picture, list);
    }
    evq_depth depth = arrived ? describe(stage, picture) : EVQ_DEPTH_HEADERS;
    if (!stage->seen_mbs) {
        frame->networks = frame->headers_networks;
    }
    bool has_slot = picture->slot < stage->geometry.slots;
    if (picture->replayed) {
        frame->distortion = stage->kept[picture->slot];
    } else {
        frame->distortion = arrived ? estimate(stage, frame, depth) : stage->last;
    }
    if (has_slot) {
        stage->kept[picture->slot] = frame->distortion;
    }
    if (!picture->hidden) {
        stage->last = frame->distortion;
    }
    frame->distortion.luma = stage->luma;
    frame->distortion.cells = stage->geometry.has_mbs ? EVQ_CELLS : 1;
    frame->distortion.states = &stage->maps[stage->geometry.slots];
    frame->distortion.grid = arrived ? stage->grid : NULL;

    uint32_t made_in = arrived ? stage->geometry.slots : stage->sources[0];
    if (picture->reference && !picture->replayed && has_slot && made_in != EVQ_NO_SLOT) {
        evq_move(&stage->maps[picture->slot], &stage->maps[made_in], sizeof *stage->maps);
        stage->filled |= 1u << picture->slot;
        stage->latest = picture->slot;
    }
}
