/* Merge mode (8.5.3.2.2 to 8.5.3.2.5). The list is built only as far as the candidate chosen. */
#include "codec/hevc/motion.h"

#define MOST_CANDIDATES 5

typedef struct merge_list {
    const hevc_neighbour *entries[MOST_CANDIDATES + 1];
    uint32_t count;
} merge_list;

EVQ_INLINE bool differs(const hevc_neighbour *a, const hevc_neighbour *b) {
    return !b ||
           ((a->vectors[0].word ^ b->vectors[0].word) | (a->vectors[1].word ^ b->vectors[1].word) |
            (uint32_t)(a->both_ref_idx ^ b->both_ref_idx));
}

EVQ_INLINE void append(merge_list *list, const hevc_neighbour *candidate, bool wanted) {
    list->entries[list->count] = candidate;
    list->count += wanted;
}

/* Blocks of one merge estimation region do not see each other, so that they can run in parallel. */
static void hide_own_region(hevc_candidates *around, hevc_block block, uint32_t level) {
    bool left = !(((block.x - 1) ^ block.x) >> level),
         above = !(((block.y - 1) ^ block.y) >> level);
    int32_t right = block.x + block.width, bottom = block.y + block.height;
    around->a0 = left && !((bottom ^ block.y) >> level) ? NULL : around->a0;
    around->a1 = left && !(((bottom - 1) ^ block.y) >> level) ? NULL : around->a1;
    around->b0 = above && !((right ^ block.x) >> level) ? NULL : around->b0;
    around->b1 = above && !(((right - 1) ^ block.x) >> level) ? NULL : around->b1;
    around->b2 = left && above ? NULL : around->b2;
}

EVQ_INLINE hevc_candidates find_spatial(const hevc_slice *slice, hevc_block block,
                                        uint32_t part_idx, bool shared) {
    hevc_candidates around = hevc_candidates_around(slice, block);
    if (shared && part_idx) {
        around.b2 = hevc_if_inter(&slice->unit_corner, hevc_in_region(slice, &slice->unit_corner));
    } else if (part_idx == 1 && slice->cu.part_mode != HEVC_PART_NxN) {
        /* Merging with the first half would only undo the split. */
        *(block.x > slice->cu.x ? &around.a1 : &around.b1) = NULL;
    }
    if (slice->pps->log2_parallel_merge_level > 2) {
        hide_own_region(&around, block, slice->pps->log2_parallel_merge_level);
    }
    return around;
}

static bool find_temporal(const hevc_slice *slice, const hevc_block *block,
                          hevc_neighbour *motion) {
    *motion = (hevc_neighbour){.both_ref_idx = HEVC_NO_MOTION};
    for (int list = 0; list < (slice->header.type == EVQ_TYPE_B ? 2 : 1); list++) {
        if (evq_hevc_temporal_vector(slice, block, list, 0, &motion->vectors[list])) {
            motion->ref_idx[list] = 0;
        }
    }
    return motion->both_ref_idx != HEVC_NO_MOTION;
}

/* The candidates after the list's own: combined bi-predictive ones, and then zero vectors. */
static hevc_neighbour invent(const hevc_slice *slice, const merge_list *list, uint32_t merge_idx) {
    static const uint8_t pairs[12][2] = {{0, 1}, {1, 0}, {0, 2}, {2, 0}, {1, 2}, {2, 1},
                                         {0, 3}, {3, 0}, {1, 3}, {3, 1}, {2, 3}, {3, 2}};
    const uint8_t *lengths = slice->header.num_ref_idx_active;
    bool is_b = slice->header.type == EVQ_TYPE_B;
    uint32_t left = merge_idx - list->count;
    for (uint32_t i = 0; is_b && i < list->count * (list->count - 1); i++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): these pairs are in the list */
        const hevc_neighbour *l0 = list->entries[pairs[i][0]], *l1 = list->entries[pairs[i][1]];
        if (l0->ref_idx[0] < 0 || l1->ref_idx[1] < 0) {
            continue;
        }
        bool same = slice->lists[0][1 + l0->ref_idx[0]].index ==
                        slice->lists[1][1 + l1->ref_idx[1]].index &&
                    l0->vectors[0].word == l1->vectors[1].word;
        if (!same && left-- == 0) {
            return (hevc_neighbour){.vectors = {l0->vectors[0], l1->vectors[1]},
                                    .ref_idx = {l0->ref_idx[0], l1->ref_idx[1]}};
        }
    }
    int32_t references = is_b ? evq_min(lengths[0], lengths[1]) : lengths[0];
    int8_t ref_idx = (int8_t)((int32_t)left < references ? left : 0);
    return (hevc_neighbour){.ref_idx = {ref_idx, (int8_t)(is_b ? ref_idx : -1)}};
}

hevc_neighbour evq_hevc_merge(const hevc_slice *slice, const hevc_block *own, uint32_t part_idx,
                              uint32_t merge_idx) {
    bool shared = slice->pps->log2_parallel_merge_level > 2 && slice->cu.log2_size == 3;
    hevc_block block = shared ? (hevc_block){slice->cu.x, slice->cu.y, 8, 8} : *own;
    hevc_candidates n = find_spatial(slice, block, part_idx, shared);
    if (merge_idx == 0 && n.a1) {
        return *n.a1;
    }
    merge_list list;
    list.count = 0;
    append(&list, n.a1, n.a1 != NULL);
    append(&list, n.b1, n.b1 && differs(n.b1, n.a1));
    if (list.count <= merge_idx) {
        append(&list, n.b0, n.b0 && differs(n.b0, n.b1));
        append(&list, n.a0, n.a0 && differs(n.a0, n.a1));
        append(&list, n.b2, list.count < 4 && n.b2 && differs(n.b2, n.a1) && differs(n.b2, n.b1));
    }
    hevc_neighbour temporal;
    if (list.count <= merge_idx) {
        append(&list, &temporal, find_temporal(slice, &block, &temporal));
    }
    return list.count > merge_idx ? *list.entries[merge_idx] : invent(slice, &list, merge_idx);
}
