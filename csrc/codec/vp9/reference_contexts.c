/* Every rule is symmetric, so each takes its neighbours in the order of their kinds: `a` is the
 * lesser. */
#include "codec/vp9/reference_contexts.h"

typedef enum kind {
    ABSENT,
    INTRA,
    SINGLE,
    COMPOUND
} kind;

typedef struct neighbour {
    kind kind;
    uint8_t first, second;
    uint8_t chosen; /* its only reference, or the one that is not fixed */
} neighbour;

static bool uses(const neighbour *n, uint8_t reference) {
    return n->first == reference || n->second == reference;
}

static int is_inter(const neighbour *a, const neighbour *b) {
    if (a->kind == ABSENT) {
        return b->kind == INTRA ? 2 : 0;
    }
    return b->kind == INTRA ? 3 : a->kind == INTRA;
}

static int is_compound(const neighbour *a, const neighbour *b, uint8_t fixed) {
    if (a->kind == ABSENT) {
        return b->kind == ABSENT ? 1 : b->kind == COMPOUND ? 3 : b->first == fixed;
    }
    if (b->kind != COMPOUND) {
        return (a->first == fixed) != (b->first == fixed);
    }
    return a->kind == COMPOUND ? 4 : 2 + (a->kind == INTRA || a->first == fixed);
}

static int compound(const neighbour *a, const neighbour *b, uint8_t second_choice) {
    bool a_agrees = a->chosen == second_choice, b_agrees = b->chosen == second_choice;
    if (b->kind <= INTRA) {
        return 2;
    }
    if (a->kind <= INTRA) {
        return a->kind == INTRA ? 3 - 2 * b_agrees : b_agrees ? 0 : b->kind == COMPOUND ? 4 : 3;
    }
    if (a_agrees && b_agrees) {
        return 0;
    }
    if (b->kind == SINGLE) {
        return a->chosen == b->chosen ? 3 : a_agrees || b_agrees ? 1 : 4;
    }
    if (a->kind == SINGLE) {
        return b_agrees ? 1 : a_agrees ? 2 : 4;
    }
    return a->chosen == b->chosen ? 4 : 2;
}

static int is_not_last(const neighbour *a, const neighbour *b) {
    bool a_last = uses(a, VP9_LAST), b_last = uses(b, VP9_LAST);
    if (b->kind <= INTRA) {
        return 2;
    }
    if (a->kind != SINGLE) {
        return b->kind == SINGLE ? 4 * b_last : 1 + (b_last || (a->kind == COMPOUND && a_last));
    }
    return b->kind == SINGLE ? 2 * a_last + 2 * b_last : 3 * a_last + b_last;
}

static int is_not_golden(const neighbour *a, const neighbour *b) {
    bool b_golden = uses(b, VP9_GOLDEN);
    if (b->kind <= INTRA) {
        return 2;
    }
    if (b->kind == COMPOUND) {
        if (a->kind == COMPOUND) {
            return a->first == b->first && a->second == b->second ? 3 * b_golden : 2;
        }
        return a->kind == ABSENT        ? 3 * b_golden
               : a->first == VP9_GOLDEN ? 3 + b_golden
               : a->first == VP9_ALTREF ? b_golden
                                        : 1 + 2 * b_golden;
    }
    /* A neighbour that predicts from the last frame says nothing of this choice. */
    bool a_tells = a->first > VP9_LAST, a_golden = a->first == VP9_GOLDEN;
    if (b->first == VP9_LAST) {
        return a_tells ? 4 * a_golden : a->kind == ABSENT ? 2 : 3;
    }
    return a_tells ? 2 * a_golden + 2 * b_golden : 4 * b_golden;
}

static neighbour neighbour_of(const vp9_reference_contexts *contexts, uint32_t pair) {
    uint8_t first = pair % VP9_REFERENCES, second = (uint8_t)(pair / VP9_REFERENCES);
    if (first == VP9_INTRA) {
        return (neighbour){.kind = second ? ABSENT : INTRA};
    }
    return (neighbour){second ? COMPOUND : SINGLE, first, second,
                       second && !contexts->fixed_list ? second : first};
}

void evq_vp9_prepare_reference_contexts(vp9_reference_contexts *contexts,
                                        const vp9_header *header) {
    const bool *bias = header->sign_bias;
    uint8_t wanted =
        (uint8_t)(1 + 2 * bias[VP9_LAST] + 4 * bias[VP9_GOLDEN] + 8 * bias[VP9_ALTREF]);
    if (contexts->built_for == wanted) {
        return;
    }
    contexts->built_for = wanted;
    /* The fixed one is alone on its side. */
    uint8_t fixed = bias[VP9_LAST] == bias[VP9_GOLDEN]   ? VP9_ALTREF
                    : bias[VP9_LAST] == bias[VP9_ALTREF] ? VP9_GOLDEN
                                                         : VP9_LAST;
    contexts->fixed = fixed;
    contexts->fixed_list = bias[fixed];
    contexts->others[0] = fixed == VP9_LAST ? VP9_GOLDEN : VP9_LAST;
    contexts->others[1] = fixed == VP9_ALTREF ? VP9_GOLDEN : VP9_ALTREF;
    for (uint32_t i = 0; i < VP9_PAIRS * VP9_PAIRS; i++) {
        const neighbour above = neighbour_of(contexts, i / VP9_PAIRS);
        const neighbour left = neighbour_of(contexts, i % VP9_PAIRS);
        const neighbour *a = above.kind < left.kind ? &above : &left;
        const neighbour *b = above.kind < left.kind ? &left : &above;
        contexts->by_neighbours[i / VP9_PAIRS][i % VP9_PAIRS] = (vp9_reference_context){
            .is_inter = (uint8_t)is_inter(a, b),
            .is_compound = (uint8_t)is_compound(a, b, fixed),
            .compound = (uint8_t)compound(a, b, contexts->others[1]),
            .single = {(uint8_t)is_not_last(a, b), (uint8_t)is_not_golden(a, b)}};
    }
}
