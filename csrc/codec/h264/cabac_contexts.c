#include "codec/h264/cabac_contexts.h"

/* Tables 9-25 to 9-33: the contexts of Cb and Cr start as these runs of the luma ones do. */
static void copy_luma_contexts(evq_cabac_context *contexts) {
    static const struct {
        uint16_t first, count;
    } runs[] = {{85, 12},  {85, 12},  {105, 44}, {105, 44}, {166, 44}, {166, 44}, {402, 15},
                {436, 15}, {417, 9},  {451, 9},  {426, 10}, {402, 15}, {436, 15}, {417, 9},
                {451, 9},  {426, 10}, {277, 44}, {277, 44}, {338, 44}, {338, 44}, {227, 30},
                {227, 30}, {93, 4},   {93, 4},   {93, 4}};
    evq_cabac_context *next = contexts + EVQ_CABAC_COMMON_CONTEXTS;
    for (size_t i = 0; i < EVQ_COUNT(runs); next += runs[i++].count) {
        evq_copy(next, contexts + runs[i].first, runs[i].count * sizeof *next);
    }
}

void evq_cabac_reset_contexts(evq_cabac_model *model, int table, int qp, bool is_444) {
    for (int i = 0; i < EVQ_CABAC_COMMON_CONTEXTS; i++) {
        const int8_t *initial = evq_cabac_initial[table][i];
        model->contexts[i] = evq_cabac_initial_context(initial[0], initial[1], qp);
    }
    if (is_444) {
        copy_luma_contexts(model->contexts);
    }
}
