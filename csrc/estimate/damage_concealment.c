#include "estimate/damage_concealment.h"

#include "estimate/damage_slices.h"
#include "estimate/roles.h"
#include "support/maths.h"

#define FORGETTING 0.3f
#define LARGEST_ERROR 12.5f /* doublings: about what two unrelated pictures differ by */

static float log_motion(const evq_frame *frame) {
    return evq_log2(frame->distortion.motion + 0.1f);
}

static float log_texture(const evq_frame *frame) {
    return evq_log2(frame->distortion.texture + 1);
}

static void follow(float *usual, float value, bool first) {
    *usual += (value - *usual) * (first ? 1 : FORGETTING);
}

static void learn_intra_cells(evq_concealment *stage, const evq_cell_grid *grid) {
    for (int i = 0; i < EVQ_CELLS; i++) {
        const float *cell = grid->cells[i].inputs;
        float *last = stage->cells[i];
        last[EVQ_LAST_I_QP] = cell[EVQ_CELL_QP];
        last[EVQ_LAST_I_BITS] = cell[EVQ_CELL_BITS];
        last[EVQ_LAST_I_ENERGY] = cell[EVQ_CELL_ENERGY];
        last[EVQ_LAST_I_FINE] = cell[EVQ_CELL_BAND + EVQ_BANDS - 1];
    }
}

static void learn_inter_cells(evq_concealment *stage, const evq_cell_grid *grid, bool first) {
    stage->scene[EVQ_SCENE_SPEED] = grid->mean.inputs[EVQ_CELL_SPEED];
    stage->scene[EVQ_SCENE_INTRA] = grid->mean.inputs[EVQ_CELL_INTRA];
    stage->scene[EVQ_SCENE_ROUGHNESS] = grid->mean.inputs[EVQ_CELL_ROUGHNESS];
    for (int i = 0; i < EVQ_CELLS; i++) {
        const float *cell = grid->cells[i].inputs;
        float *last = stage->cells[i];
        last[EVQ_LAST_QP] = cell[EVQ_CELL_QP];
        last[EVQ_LAST_INTRA] = cell[EVQ_CELL_INTRA];
        last[EVQ_LAST_SPLIT] = cell[EVQ_CELL_SPLIT_IN_P];
        last[EVQ_LAST_SPEED] = cell[EVQ_CELL_SPEED];
        last[EVQ_LAST_AT_REST] = cell[EVQ_CELL_AT_REST];
        last[EVQ_LAST_ROUGHNESS] = cell[EVQ_CELL_ROUGHNESS];
        last[EVQ_LAST_BITS] = cell[EVQ_CELL_BITS];
        last[EVQ_LAST_ENERGY] = cell[EVQ_CELL_ENERGY];
        follow(&last[EVQ_LAST_USUAL_SPEED], cell[EVQ_CELL_SPEED], first);
        follow(&last[EVQ_LAST_USUAL_ENERGY], cell[EVQ_CELL_ENERGY], first);
    }
}

void evq_concealment_learn(evq_concealment *stage, const evq_frame *frame) {
    const evq_cell_grid *grid = frame->distortion.grid;
    if (!grid || frame->picture->type == EVQ_TYPE_B) {
        return;
    }
    float *scene = stage->scene;
    bool intra = frame->picture->type == EVQ_TYPE_I;
    bool first = scene[EVQ_SCENE_PREDICTED] == 0;
    stage->estimated = false;
    scene[EVQ_SCENE_SIZE] = grid->header[EVQ_HEADER_SIZE];
    scene[EVQ_SCENE_TEXTURE] = log_texture(frame);
    scene[EVQ_SCENE_CODING_ERROR] = evq_log2(frame->distortion.mse + 0.1f);
    if (!intra || first) {
        scene[EVQ_SCENE_MOTION] = log_motion(frame);
        follow(&scene[EVQ_SCENE_USUAL_MOTION], scene[EVQ_SCENE_MOTION], first);
    }
    if (intra) {
        scene[EVQ_SCENE_I_QP] = grid->header[EVQ_HEADER_QP];
        scene[EVQ_SCENE_I_BITS] = grid->header[EVQ_HEADER_BITS];
    } else {
        scene[EVQ_SCENE_PREDICTED] = 1;
        scene[EVQ_SCENE_P_QP] = grid->header[EVQ_HEADER_QP];
        scene[EVQ_SCENE_P_BITS] = grid->header[EVQ_HEADER_BITS];
        scene[EVQ_SCENE_P_DISTANCE] = grid->header[EVQ_HEADER_DISTANCE];
        follow(&scene[EVQ_SCENE_USUAL_P_BITS], scene[EVQ_SCENE_P_BITS], first);
    }
    if (frame->distortion.depth == EVQ_DEPTH_HEADERS) {
        return;
    }
    if (intra) {
        learn_intra_cells(stage, grid);
    } else {
        learn_inter_cells(stage, grid, stage->cells[0][EVQ_LAST_QP] == 0);
    }
}

float evq_concealment_stride(const evq_concealment *stage) {
    return evq_exp2(stage->scene[EVQ_SCENE_P_DISTANCE]);
}

static void estimate(evq_concealment *stage) {
    const evq_network *network = &stage->networks[EVQ_ROLE_REPEAT];
    bool alike = !evq_network_reads(network, EVQ_REPEAT_OF_CELL) &&
                 !evq_network_reads(network, EVQ_REPEAT_OF_LUMA);
    evq_units shared, units;
    evq_network_start(network, &shared);
    evq_network_add(network, EVQ_REPEAT_OF_SCENE, stage->scene, &shared, &shared);
    for (int i = 0; i < EVQ_CELLS; i++) {
        if (i == 0 || !alike) {
            evq_network_add(network, EVQ_REPEAT_OF_CELL, stage->cells[i], &shared, &units);
            evq_network_add(network, EVQ_REPEAT_OF_LUMA, stage->luma->cells[i], &units, &units);
            evq_network_finish(network, &units, stage->log_errors[i]);
        } else {
            evq_copy(stage->log_errors[i], stage->log_errors[0], sizeof stage->log_errors[0]);
        }
    }
    stage->estimated = true;
}

/* Between the spans estimated, the error follows a power law. Beyond them it levels off. */
static float log_error_over(const float log_errors[EVQ_REPEAT_SPANS], float doublings) {
    const int last = EVQ_REPEAT_SPANS - 1;
    float value = log_errors[0];
    for (int span = 0; span < last && (float)span < doublings; span++) {
        float growth = log_errors[span + 1] - log_errors[span];
        float share = doublings - (float)span;
        if (share > 1) {
            share = span + 1 < last ? 1 : 1 + (share - 1) / (1 + 0.4f * (share - 1));
        }
        value += growth > 0 ? growth * share : 0;
    }
    return value < LARGEST_ERROR ? value : LARGEST_ERROR;
}

float evq_repeat_errors(evq_concealment *stage, float frames, float errors[EVQ_CELLS]) {
    if (!stage->estimated) {
        estimate(stage);
    }
    float doublings = evq_log2(frames);
    float sum = 0;
    for (int i = 0; i < EVQ_CELLS; i++) {
        errors[i] = frames > 0 ? evq_exp2(log_error_over(stage->log_errors[i], doublings)) : 0;
        sum += errors[i];
    }
    return sum / EVQ_CELLS;
}

/* Turns each cell's error under a repeat into its error under a patch, and returns their mean. */
static float patch_cells(evq_concealment *stage, float errors[EVQ_CELLS]) {
    const evq_network *network = &stage->networks[EVQ_ROLE_PATCH];
    bool alike = !evq_network_reads(network, EVQ_PATCH_OF_CELL) &&
                 !evq_network_reads(network, EVQ_PATCH_OF_LUMA) &&
                 !evq_network_reads(network, EVQ_PATCH_OF_REPEAT);
    evq_units shared, units;
    evq_network_start(network, &shared);
    evq_network_add(network, EVQ_PATCH_OF_FRAME, stage->patch, &shared, &shared);
    evq_network_add(network, EVQ_PATCH_OF_MEAN_LUMA, stage->luma->mean, &shared, &shared);
    float factor = 0, addend = 0, sum = 0;
    for (int i = 0; i < EVQ_CELLS; i++) {
        if (i == 0 || !alike) {
            evq_network_add(network, EVQ_PATCH_OF_CELL, stage->cells[i], &shared, &units);
            evq_network_add(network, EVQ_PATCH_OF_LUMA, stage->luma->cells[i], &units, &units);
            evq_network_add(network, EVQ_PATCH_OF_REPEAT, stage->log_errors[i], &units, &units);
            evq_network_finish(network, &units, stage->patched);
            factor = evq_exp2(stage->patched[EVQ_PATCH_FACTOR]);
            addend = evq_exp2(stage->patched[EVQ_PATCH_ADDEND]);
        }
        errors[i] = errors[i] * factor + addend;
        sum += errors[i];
    }
    return sum / EVQ_CELLS;
}

float evq_patch_errors(evq_concealment *stage, const evq_frame *frame, float share,
                       float errors[EVQ_CELLS]) {
    const evq_picture *picture = frame->picture;
    const evq_cell_grid *grid = frame->distortion.grid;
    const float *scene = stage->scene;
    float *inputs = stage->patch;
    float distance = grid ? grid->header[EVQ_HEADER_DISTANCE] : 0;
    float repeat = evq_repeat_errors(stage, evq_exp2(distance), errors);
    uint8_t broken = evq_broken_slices(picture);
    inputs[EVQ_PATCH_IS_I] = picture->type == EVQ_TYPE_I;
    inputs[EVQ_PATCH_IS_B] = picture->type == EVQ_TYPE_B;
    inputs[EVQ_PATCH_BROKEN] = broken != 0;
    inputs[EVQ_PATCH_GARBLED] = (broken & EVQ_SLICE_GARBLED) != 0;
    inputs[EVQ_PATCH_CABAC] = broken && picture->cabac;
    inputs[EVQ_PATCH_INTERLACED] = picture->mbaff || picture->field_pictures;
    float usual_bits =
        scene[picture->type == EVQ_TYPE_I ? EVQ_SCENE_I_BITS : EVQ_SCENE_USUAL_P_BITS];
    bool comparable = grid && picture->type != EVQ_TYPE_B;
    inputs[EVQ_PATCH_BITS_CHANGE] = comparable ? grid->header[EVQ_HEADER_BITS] - usual_bits : 0;
    inputs[EVQ_PATCH_INTRA_NOW] = grid ? grid->mean.inputs[EVQ_CELL_INTRA] : 0;
    inputs[EVQ_PATCH_EXACT] = picture->depth == EVQ_DEPTH_SYNTAX;
    inputs[EVQ_PATCH_MISSING] = evq_log2(share);
    inputs[EVQ_PATCH_REPEAT_ERROR] = evq_log2(repeat);
    inputs[EVQ_PATCH_TEXTURE] = log_texture(frame);
    inputs[EVQ_PATCH_CODING_ERROR] = scene[EVQ_SCENE_CODING_ERROR];
    inputs[EVQ_PATCH_SPEED] = scene[EVQ_SCENE_SPEED];
    inputs[EVQ_PATCH_INTRA] = scene[EVQ_SCENE_INTRA];
    inputs[EVQ_PATCH_ROUGHNESS] = scene[EVQ_SCENE_ROUGHNESS];
    inputs[EVQ_PATCH_MOTION_CHANGE] =
        picture->type == EVQ_TYPE_I ? 0 : log_motion(frame) - scene[EVQ_SCENE_MOTION];
    inputs[EVQ_PATCH_TEXTURE_CHANGE] =
        __builtin_fabsf(log_texture(frame) - scene[EVQ_SCENE_TEXTURE]);
    inputs[EVQ_PATCH_DISTANCE] = distance;
    inputs[EVQ_PATCH_UNCONCEALED] = picture->codec.loss_handling == EVQ_LOSS_WITHHELD;
    return patch_cells(stage, errors);
}
