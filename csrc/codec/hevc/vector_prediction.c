/* The predictor of a coded motion vector (8.5.3.2.6, 8.5.3.2.7). */
#include "codec/hevc/motion.h"

typedef struct search {
    const hevc_slice *slice;
    int list;
    hevc_list_entry target;
} search;

/* The first vector among the neighbours that points at the target picture. */
EVQ_INLINE bool find_same(search s, const hevc_neighbour *const *neighbours, int count,
                          hevc_vector *vector) {
    for (int i = 0; i < count; i++) {
        for (int other = 0; other < 2 && neighbours[i]; other++) {
            int list = s.list ^ other;
            if (s.slice->lists[list][1 + neighbours[i]->ref_idx[list]].index == s.target.index) {
                *vector = neighbours[i]->vectors[list];
                return true;
            }
        }
    }
    return false;
}

/* The first that can be stretched to it. */
static bool find_scaled(search s, const hevc_neighbour *const *neighbours, int count,
                        hevc_vector *vector) {
    for (int i = 0; i < count; i++) {
        for (int other = 0; other < 2 && neighbours[i]; other++) {
            int list = s.list ^ other;
            int32_t distance = s.slice->lists[list][1 + neighbours[i]->ref_idx[list]].distance;
            if (distance && (distance == HEVC_LONG_TERM) == (s.target.distance == HEVC_LONG_TERM)) {
                *vector = evq_hevc_scale_vector(neighbours[i]->vectors[list], distance,
                                                s.target.distance);
                return true;
            }
        }
    }
    return false;
}

hevc_vector evq_hevc_predict_vector(const hevc_slice *slice, const hevc_block *block, int list,
                                    int32_t ref_idx, uint32_t mvp_flag) {
    search s = {slice, list, slice->lists[list][1 + ref_idx]};
    hevc_candidates around = hevc_candidates_around(slice, *block);
    const hevc_neighbour *const left[2] = {around.a0, around.a1};
    const hevc_neighbour *const above[3] = {around.b0, around.b1, around.b2};
    hevc_vector found[3] = {0};
    uint32_t count = find_same(s, left, 2, found) || find_scaled(s, left, 2, found);
    if (count <= mvp_flag) {
        count += find_same(s, above, 3, &found[count]);
    }
    if (count <= mvp_flag && !around.a0 && !around.a1) {
        count += find_scaled(s, above, 3, &found[count]);
    }
    count -= count == 2 && found[0].word == found[1].word;
    if (count <= mvp_flag) {
        count += evq_hevc_temporal_vector(slice, block, list, ref_idx, &found[count]);
    }
    return count > mvp_flag ? found[mvp_flag] : (hevc_vector){.word = 0};
}
