#include "network_inputs.h"

#include <string.h>

#include "context/context.h"

/* clang-format off */

/* What a trainer needs beside the inputs, to follow the core and to check itself against it. */
#define FRAME_FACTS(X) \
    X("time", frame->record.time) \
    X("lost", frame->picture->lost) \
    X("slot", slot_number(frame->picture->reference ? frame->picture->slot : EVQ_NO_SLOT)) \
    X("source_0", slot_number(distortion->sources[0])) \
    X("source_1", slot_number(distortion->sources[1])) \
    X("coding_vmaf", frame->distortion.vmaf) \
    X("coding_psnr", frame->distortion.psnr) \
    X("coding_ssim", frame->distortion.ssim) \
    X("coding_detail", frame->distortion.detail) \
    X("coding_fidelity", frame->distortion.fidelity) \
    X("frame_change", frame->distortion.motion) \
    X("coding_vmaf_display", frame->distortion.vmaf_display) \
    X("coding_vmaf_v1", frame->distortion.vmaf_v1) \
    X("frozen_frames", damage->frozen) \
    X("fresh_mse", damage->shown.fresh) \
    X("repeat_estimated", damage->concealment.estimated) \
    X("patch_factor", damage->concealment.patched[EVQ_PATCH_FACTOR]) \
    X("patch_addend", damage->concealment.patched[EVQ_PATCH_ADDEND]) \
    X("loss_damaged_area", frame->damage.area) \
    X("loss_mse", frame->damage.mse) \
    X("loss_psnr_drop", frame->damage.psnr_drop) \
    X("loss_ssim_drop", frame->damage.ssim_drop) \
    X("loss_vmaf_drop", frame->damage.vmaf_drop)

#define CELL_FACTS(X) \
    X("from_list_1", cell->from_list_1) \
    X("shift_x_0", cell->shifts[0].x) \
    X("shift_y_0", cell->shifts[0].y) \
    X("shift_x_1", cell->shifts[1].x) \
    X("shift_y_1", cell->shifts[1].y) \
    X("settled", distortion->settled[index]) \
    X("damage_mse", damage->maps.coarse[index].mse) \
    X("damage_fresh", damage->maps.coarse[index].fresh) \
    X("damage_absent", damage->maps.coarse[index].absent) \
    X("repeat_error_1", damage->concealment.log_errors[index][0]) \
    X("repeat_error_2", damage->concealment.log_errors[index][1]) \
    X("repeat_error_4", damage->concealment.log_errors[index][2]) \
    X("repeat_error_8", damage->concealment.log_errors[index][3])

/* clang-format on */

#define FACT_NAME(name, value) name,
#define FACT_VALUE(name, value) (float)(value),

static const char *const frame_facts[] = {FRAME_FACTS(FACT_NAME)};
static const char *const cell_facts[] = {CELL_FACTS(FACT_NAME)};
static const char *const header[] = {EVQ_HEADER_LIST(EVQ_AS_NAME)};
static const char *const cell_inputs[] = {EVQ_CELL_LIST(EVQ_AS_NAME)};
static const char *const luma[] = {EVQ_KEPT_LUMA_LIST(EVQ_AS_NAME)};
static const char *const display[] = {EVQ_DISPLAY_LIST(EVQ_AS_NAME)};
static const char *const scene[] = {EVQ_SCENE_LIST(EVQ_AS_NAME)};
static const char *const last[] = {EVQ_LAST_LIST(EVQ_AS_NAME)};
static const char *const patch[] = {EVQ_PATCH_LIST(EVQ_AS_NAME)};
static const char *const impact[] = {EVQ_IMPACT_LIST(EVQ_AS_NAME)};

/* Names that only one network knows come after its own name and a full stop. */
static const evq_traced_group groups[] = {
    {"", frame_facts, EVQ_COUNT(frame_facts), 1},
    {"", header, EVQ_COUNT(header), 1},
    {"mean_luma_", luma, EVQ_COUNT(luma), 1},
    {"display.", display, EVQ_COUNT(display), 1},
    {"scene_", scene, EVQ_COUNT(scene), 1},
    {"patch.", patch, EVQ_COUNT(patch), 1},
    {"impact.", impact, EVQ_COUNT(impact), 1},
    {"luma_", luma, EVQ_COUNT(luma), EVQ_CELLS},
    {"cell_", last, EVQ_COUNT(last), EVQ_CELLS},
    {"", cell_inputs, EVQ_COUNT(cell_inputs), EVQ_CELLS},
    {"", cell_facts, EVQ_COUNT(cell_facts), EVQ_CELLS},
};

const evq_traced_group *evq_traced_group_at(size_t index) {
    return index < EVQ_COUNT(groups) ? &groups[index] : NULL;
}

size_t evq_traced_floats(void) {
    size_t floats = 0;
    for (size_t index = 0; index < EVQ_COUNT(groups); index++) {
        floats += groups[index].count * groups[index].cells;
    }
    return floats;
}

static int slot_number(uint8_t slot) {
    return slot == EVQ_NO_SLOT ? -1 : slot;
}

static float *put(float *row, const void *values, size_t bytes) {
    memcpy(row, values, bytes);
    return row + bytes / sizeof *row;
}

static const evq_cell *cell_at(const evq_distortion *distortion, int index) {
    return distortion->geometry.has_mbs ? &distortion->grid->cells[index] : &distortion->grid->mean;
}

void evq_trace_frame(const edgevq_context *context, float *row) {
    const evq_frame *frame = context->scoring.shown;
    const evq_distortion *distortion = &context->scoring.stages.distortion;
    const evq_damage *damage = &context->scoring.stages.damage;
    const float facts[] = {FRAME_FACTS(FACT_VALUE)};
    row = put(row, facts, sizeof facts);
    row = put(row, distortion->grid->header, sizeof distortion->grid->header);
    row = put(row, distortion->luma->mean, sizeof distortion->luma->mean);
    row = put(row, distortion->display, sizeof distortion->display);
    row = put(row, damage->concealment.scene, sizeof damage->concealment.scene);
    row = put(row, damage->concealment.patch, sizeof damage->concealment.patch);
    row = put(row, damage->history.inputs, sizeof damage->history.inputs);
    row = put(row, distortion->luma->cells, sizeof distortion->luma->cells);
    row = put(row, damage->concealment.cells, sizeof damage->concealment.cells);
    for (int index = 0; index < EVQ_CELLS; index++) {
        row = put(row, cell_at(distortion, index)->inputs, EVQ_CELL_INPUTS * sizeof *row);
    }
    for (int index = 0; index < EVQ_CELLS; index++) {
        const evq_cell *cell = cell_at(distortion, index);
        const float own[] = {CELL_FACTS(FACT_VALUE)};
        row = put(row, own, sizeof own);
    }
}
