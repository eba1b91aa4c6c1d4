/* Temporal prediction of motion vectors (8.5.3.2.8, 8.5.3.2.9). */
#include "codec/hevc/motion.h"

static int16_t scale_component(int32_t component, int32_t factor) {
    int32_t product = factor * component;
    return (int16_t)evq_clip((product + 127 + (product < 0)) >> 8, INT16_MIN, INT16_MAX);
}

hevc_vector evq_hevc_scale_vector(hevc_vector vector, int32_t from, int32_t to) {
    if (from == to || vector.word == 0) {
        return vector;
    }
    int32_t td = evq_clip(from, -128, 127), tb = evq_clip(to, -128, 127);
    int32_t tx = (16384 + (evq_abs(td) >> 1)) / td;
    int32_t factor = evq_clip((tb * tx + 32) >> 6, -4096, 4095);
    return (hevc_vector){
        {scale_component(vector.mv.x, factor), scale_component(vector.mv.y, factor)}};
}

static bool collocated_vector(const hevc_slice *slice, int32_t x, int32_t y, int list,
                              int32_t distance, hevc_vector *vector) {
    const hevc_collocated *block =
        slice->collocated + (size_t)(y >> 4) * slice->sps->mb_width + (x >> 4);
    int from = slice->no_backward_prediction ? list : slice->header.collocated_from_l0;
    from ^= block->distances[from] == 0;
    int32_t own = block->distances[from];
    if (own == 0 || (own == HEVC_LONG_TERM) != (distance == HEVC_LONG_TERM)) {
        return false;
    }
    *vector = evq_hevc_scale_vector(block->vectors[from], own, distance);
    return true;
}

bool evq_hevc_temporal_vector(const hevc_slice *slice, const hevc_block *block, int list,
                              int32_t ref_idx, hevc_vector *vector) {
    if (!slice->collocated) {
        return false;
    }
    const hevc_sps *sps = slice->sps;
    int32_t distance = slice->lists[list][1 + ref_idx].distance;
    int32_t right = block->x + block->width, bottom = block->y + block->height;
    bool corner_allowed = !((block->y ^ bottom) >> sps->log2_ctb_size) &&
                          (uint32_t)right < sps->width && (uint32_t)bottom < sps->height;
    return (corner_allowed && collocated_vector(slice, right, bottom, list, distance, vector)) ||
           collocated_vector(slice, block->x + block->width / 2, block->y + block->height / 2, list,
                             distance, vector);
}
