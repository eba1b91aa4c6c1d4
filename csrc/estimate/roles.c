#include "estimate/roles.h"

#include "estimate/inputs.h"

static const char *const frame[] = {EVQ_HEADER_LIST(EVQ_AS_NAME)};
static const char *const cell[] = {EVQ_CELL_LIST(EVQ_AS_NAME)};
static const char *const luma[] = {EVQ_KEPT_LUMA_LIST(EVQ_AS_NAME)};
static const char *const display[] = {EVQ_DISPLAY_LIST(EVQ_AS_NAME)};
static const char *const state[] = {EVQ_STATE_LIST(EVQ_AS_NAME)};
static const char *const totals[] = {EVQ_TOTAL_LIST(EVQ_AS_NAME)};
static const char *const scene[] = {EVQ_SCENE_LIST(EVQ_AS_NAME)};
static const char *const last[] = {EVQ_LAST_LIST(EVQ_AS_NAME)};
static const char *const patch[] = {EVQ_PATCH_LIST(EVQ_AS_NAME)};
static const char *const impact[] = {EVQ_IMPACT_LIST(EVQ_AS_NAME)};

static const char *const update[] = {
    "opening_error",    "opening_texture",  "opening_memory_0", "opening_memory_1",
    "opening_memory_2", "opening_memory_3", "opening_memory_4", "opening_memory_5",
    "fresh_error",      "fresh_texture",    "fresh_memory_0",   "fresh_memory_1",
    "fresh_memory_2",   "fresh_memory_3",   "fresh_memory_4",   "fresh_memory_5"};
static const char *const fused[] = {"vmaf", "detail", "fidelity", "motion", "vmaf_v1"};
static const char *const slopes[] = {"up", "down"};
static const char *const spans[] = {"error_1", "error_2", "error_4", "error_8"};
static const char *const patched[] = {"factor", "addend"};
static const char *const impacts[] = {"mse", "psnr", "ssim", "vmaf"};

/* clang-format off */
#define GROUP(prefix, names) {prefix, names, EVQ_COUNT(names)}

const evq_role evq_roles[EVQ_ROLES] = {
    [EVQ_ROLE_CELL] = {"cell",
        {GROUP("", frame), GROUP("mean_", cell), GROUP("mean_luma_", luma), GROUP("", cell),
         GROUP("luma_", luma), GROUP("state_", state)},
        GROUP("", update), .hot = true},
    [EVQ_ROLE_FUSION] = {"fusion",
        {{"unit_", NULL, EVQ_NETWORK_MAX_UNITS}, GROUP("state_", state), GROUP("", totals),
         GROUP("by_information_", state), GROUP("by_edges_", state)},
        GROUP("", fused), .optional_outputs = 1, .hot = true},
    [EVQ_ROLE_DISPLAY] = {"display",
        {GROUP("", display), GROUP("mean_luma_", luma)}, GROUP("", slopes), .hot = true},
    [EVQ_ROLE_REPEAT] = {"repeat",
        {GROUP("scene_", scene), GROUP("cell_", last), GROUP("luma_", luma)},
        GROUP("", spans), .hot = false},
    [EVQ_ROLE_PATCH] = {"patch",
        {GROUP("", patch), GROUP("mean_luma_", luma), GROUP("cell_", last), GROUP("luma_", luma),
         GROUP("repeat_", spans)},
        GROUP("", patched), .hot = false},
    [EVQ_ROLE_IMPACT] = {"impact",
        {GROUP("", impact), GROUP("mean_luma_", luma)}, GROUP("", impacts), .hot = false},
};
/* clang-format on */
