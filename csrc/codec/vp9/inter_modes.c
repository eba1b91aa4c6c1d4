/* The references, modes and vectors of an inter block. */
#include "codec/vp9/vector_prediction.h"

/* In the order of their tree. */
enum {
    ZERO,
    NEAREST,
    NEAR,
    NEW
};

static const uint8_t weights[4] = {[ZERO] = 3, [NEW] = 1};

EVQ_INLINE void read_references(vp9_tile *tile) {
    vp9_block *block = &tile->block;
    uint8_t *references = block->cell.references;
    const vp9_reference_contexts *contexts = &tile->reference_contexts;
    const vp9_reference_context *context =
        vp9_reference_context_of(contexts, block->above->references, block->left->references);
    uint8_t mode = tile->modes.reference_mode;
    if (EVQ_UNLIKELY(vp9_has_feature(tile, VP9_FEATURE_REFERENCE))) {
        const vp9_segment *segment = &tile->header.segmentation.segments[block->segment];
        references[0] = (uint8_t)segment->values[VP9_FEATURE_REFERENCE];
    } else if (mode == VP9_EITHER
                   ? vp9_branch(tile, &tile->decoder, VP9_IS_COMPOUND + context->is_compound)
                   : mode == VP9_ALL_COMPOUND) {
        references[contexts->fixed_list] = contexts->fixed;
        references[!contexts->fixed_list] =
            contexts->others[vp9_bit(tile, VP9_COMPOUND_REF + context->compound)];
    } else if (vp9_branch(tile, &tile->decoder, VP9_SINGLE_REF + 2U * context->single[0])) {
        references[0] =
            (uint8_t)(VP9_GOLDEN + vp9_bit(tile, VP9_SINGLE_REF + 2U * context->single[1] + 1));
    } else {
        references[0] = VP9_LAST;
    }
}

EVQ_INLINE size_t first_mode_node(const vp9_tile *tile) {
    vp9_candidates offsets = vp9_candidates_of(&tile->block.cell);
    uint32_t weight = 0;
    for (int i = 0; i < 2; i++) {
        const vp9_cell *cell = vp9_candidate(tile, offsets[i]);
        weight += cell ? cell->weight : 0;
    }
    return VP9_INTER_MODE + 3U * evq_vp9_mode_contexts[weight];
}

EVQ_INLINE void read_filter(vp9_tile *tile) {
    /* The one filter that the neighbours have, if they do not differ. */
    static const uint8_t contexts[4][4] = {{0, 3, 3, 0}, {3, 1, 3, 1}, {3, 3, 2, 2}, {0, 1, 2, 3}};
    vp9_block *block = &tile->block;
    if (tile->header.switches_filter) {
        uint32_t context = contexts[block->above->filter][block->left->filter];
        block->cell.filter = (uint8_t)vp9_unary(tile, VP9_FILTER + 2 * context, 2);
    }
}

/* For the elements of new vectors and of quarters, which are not worth a copy each. */
static EVQ_NOINLINE uint32_t read_one_of_four(vp9_tile *tile, size_t node) {
    return vp9_unary(tile, node, 3);
}

/* Component 0 is the vertical one. */
static int32_t read_component(vp9_tile *tile, size_t component, bool has_eighths) {
    size_t integer = VP9_INTEGER + component * VP9_INTEGER_NODES;
    uint32_t negative = vp9_bit(tile, integer + VP9_SIGN);
    uint32_t class = vp9_leaf(tile, evq_vp9_vector_class_tree, integer + VP9_CLASS);
    uint32_t pixels = class ? 1U << class : vp9_bit(tile, integer + VP9_CLASS0_BIT);
    for (uint32_t bit = 0; bit < class; bit++) {
        pixels += vp9_bit(tile, integer + VP9_BITS + bit) << bit;
    }
    size_t fraction = VP9_FRACTION + component * VP9_FRACTION_NODES + 3 * (class ? 2 : pixels);
    uint32_t eighths = 8 * pixels + 2 * read_one_of_four(tile, fraction);
    size_t last = VP9_EIGHTH + 2 * component + (class > 0);
    if (has_eighths) {
        eighths += vp9_bit(tile, last);
    } else {
        eighths++;
        tile->counts.at[last][1] += tile->header.allows_eighths; /* as if it had been read */
    }
    return negative ? -1 - (int32_t)eighths : 1 + (int32_t)eighths;
}

static vp9_vector read_new_vector(vp9_tile *tile, vp9_vector base) {
    bool has_eighths = vp9_has_eighths(tile, base);
    uint32_t joint = read_one_of_four(tile, VP9_JOINT);
    int32_t y = joint & 2 ? read_component(tile, 0, has_eighths) : 0;
    int32_t x = joint & 1 ? read_component(tile, 1, has_eighths) : 0;
    vp9_block *block = &tile->block;
    int32_t length = (evq_abs(x) + evq_abs(y) + 1) / 2;
    block->mvd_count++;
    block->mvd_sum += (uint32_t)length;
    block->mvd_max = (uint32_t)evq_max((int32_t)block->mvd_max, length);
    return (vp9_vector){{(int16_t)(base.mv.x + x), (int16_t)(base.mv.y + y)}};
}

EVQ_INLINE uint32_t lists_of(const vp9_cell *cell) {
    return cell->references[1] == VP9_INTRA ? 1 : 2;
}

static void read_quarters(vp9_tile *tile, size_t mode_node) {
    vp9_block *block = &tile->block;
    vp9_motion quarters[4] = {0};
    uint32_t cuts = vp9_cuts(&block->cell);
    for (uint32_t quarter = 0; quarter < 4; quarter++) {
        if (quarter & ~cuts) {
            quarters[quarter] = quarters[quarter & cuts];
            continue;
        }
        uint32_t mode = read_one_of_four(tile, mode_node);
        block->cell.weight = weights[mode];
        for (uint32_t list = 0; mode != ZERO && list < lists_of(&block->cell); list++) {
            quarters[quarter].vectors[list] =
                mode == NEW ? read_new_vector(tile, evq_vp9_predict_vector(tile, list, false))
                            : evq_vp9_predict_quarter(tile, list, mode == NEAR, quarters, quarter);
        }
    }
    tile->right_quarters[block->row & 7] = quarters[1];
    tile->maps.bottom_quarters[block->column] = quarters[2];
    block->cell.motion = quarters[3];
}

bool evq_vp9_read_inter_modes(vp9_tile *tile) {
    vp9_cell *cell = &tile->block.cell;
    read_references(tile);
    size_t mode_node = first_mode_node(tile);
    bool still = vp9_has_feature(tile, VP9_FEATURE_SKIP), split = vp9_is_split(cell);
    uint32_t mode = still || split ? ZERO : vp9_unary(tile, mode_node, NEW);
    cell->weight = weights[mode];
    read_filter(tile);
    if (split) {
        tile->failed |= still;
        read_quarters(tile, mode_node);
    }
    for (uint32_t list = 0; mode != ZERO && list < lists_of(cell); list++) {
        vp9_vector vector = evq_vp9_predict_vector(tile, list, mode == NEAR);
        cell->motion.vectors[list] = mode == NEW ? read_new_vector(tile, vector) : vector;
    }
    return tile->block.mvd_count > 0;
}
