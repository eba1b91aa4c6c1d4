/* How an inter block comes by its vectors (5.11.23, 5.11.26). */
#include "codec/av1/candidates.h"

typedef enum vector_source {
    FIRST,   /* candidate */
    ANOTHER, /* a later one */
    GLOBAL,
    CODED /* as a difference from a candidate */
} vector_source;

typedef struct inter_mode {
    uint8_t sources[2];
} inter_mode;

EVQ_INLINE uint32_t side_count(uint32_t sides) {
    return (sides + 1) / 2;
}

static inter_mode read_mode(av1_tile *tile, av1_candidates *found) {
    static const inter_mode compound_modes[8] = {
        {{FIRST, FIRST}},   {{ANOTHER, ANOTHER}}, {{FIRST, CODED}},   {{CODED, FIRST}},
        {{ANOTHER, CODED}}, {{CODED, ANOTHER}},   {{GLOBAL, GLOBAL}}, {{CODED, CODED}}};
    static const uint8_t compound_contexts[3][6] = {
        {0, 1, 1, 1, 1, 1}, {1, 2, 3, 4, 4, 4}, {4, 4, 5, 6, 7, 7}};
    av1_symbols *symbols = &tile->symbols;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    uint32_t near = side_count(found->near_sides);
    if (near < 2) {
        evq_av1_find_all_candidates(tile, found);
    }
    uint32_t all = side_count(found->sides);
    uint32_t coded_context = near ? 2 * near + !found->near_coded : all > 0;
    uint32_t match_context = near == 2 ? 5 : 2 * near + all;
    if (found->references[1]) {
        uint32_t context = compound_contexts[match_context / 2][coded_context];
        return compound_modes[evq_av1_symbol8(symbols, cdfs->compound_mode[context], 7)];
    }
    if (!evq_av1_flag(symbols, cdfs->new_mv[coded_context])) {
        return (inter_mode){{CODED, CODED}};
    }
    bool leaves = tile->header->temporal_vectors && evq_av1_leaves_global_motion(tile, found);
    if (!evq_av1_flag(symbols, cdfs->global_mv[leaves])) {
        return (inter_mode){{GLOBAL, GLOBAL}};
    }
    uint8_t source = evq_av1_flag(symbols, cdfs->near_mv[match_context]) ? ANOTHER : FIRST;
    return (inter_mode){{source, source}};
}

/* One of three candidates from `index` on. The context is how many of the two are distant. */
static uint32_t read_choice(av1_tile *tile, const av1_candidates *found, uint32_t index) {
    for (uint32_t last = index + 2; index < last && index + 1 < found->count; index++) {
        uint32_t context = (index >= found->near_count) + (index + 1 >= found->near_count);
        if (!evq_av1_flag(&tile->symbols, tile->cdfs.modes.next_candidate[context])) {
            break;
        }
    }
    return index;
}

static void read_vectors(av1_tile *tile, av1_candidates *found, inter_mode mode) {
    av1_block *block = tile->current.block;
    uint32_t used = 1U << mode.sources[0] | 1U << mode.sources[1], index = 0;
    if (used == 1U << GLOBAL) {
        block->vectors = found->global;
        block->warped = av1_shorter(block->shape) > 0;
        return;
    }
    if (used != 1U << FIRST || found->near_count != 1) {
        evq_av1_find_all_candidates(tile, found);
    }
    if (!(used & 1U << FIRST)) {
        index = read_choice(tile, found, used >> ANOTHER & 1);
    }
    for (int list = 0; list < 2 && block->references[list]; list++) {
        av1_mv mv = av1_candidate(tile, found, index, list);
        block->vectors.mv[list] = mode.sources[list] == CODED ? evq_av1_read_vector(tile, mv) : mv;
    }
}

void evq_av1_read_inter_modes(av1_tile *tile) {
    const av1_frame_header *header = tile->header;
    av1_block *block = tile->current.block;
    const av1_segment *segment = &header->kept.segments[block->segment];
    inter_mode mode = {{FIRST, FIRST}};
    av1_candidates found;
    if (block->skip_mode) {
        evq_copy(block->references, header->skip_references, sizeof block->references);
    } else if (EVQ_UNLIKELY(segment->features >= AV1_SETS_REFERENCE)) {
        block->references[0] =
            segment->features & AV1_SETS_REFERENCE ? segment->reference : AV1_LAST;
    } else {
        evq_av1_read_block_references(tile);
    }
    evq_av1_find_near_candidates(tile, &found);
    if (EVQ_UNLIKELY(segment->features >= AV1_SETS_SKIP)) {
        mode = (inter_mode){{GLOBAL, GLOBAL}};
    } else if (!block->skip_mode) {
        mode = read_mode(tile, &found);
    }
    read_vectors(tile, &found, mode);
    evq_av1_read_blending(tile);
}

/* With no candidate, a copy is expected from the superblock above, or else from far to the left. */
void evq_av1_read_block_copy(av1_tile *tile) {
    av1_block *block = tile->current.block;
    av1_candidates found;
    block->references[0] = AV1_OWN_FRAME;
    evq_av1_find_near_candidates(tile, &found);
    evq_av1_find_all_candidates(tile, &found);
    av1_mv mv = av1_candidate(tile, &found, 0, 0);
    mv = mv.both ? mv : av1_candidate(tile, &found, 1, 0);
    if (!mv.both) {
        int32_t side = 1 << tile->sequence->log2_superblock;
        mv = block->row - side >= tile->first_row ? (av1_mv){.y = (int16_t)(-32 * side)}
                                                  : (av1_mv){.x = (int16_t)(-32 * (side + 64))};
    }
    block->vectors.mv[0] = evq_av1_read_vector(tile, mv);
}
