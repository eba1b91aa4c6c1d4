/* Which references an inter block predicts from (5.11.25).
 *
 * Each flag chooses between two sets of references, and its context is which of the two the
 * neighbours use more. A set is a word with a 1 in the four bits of each member, so that a sum of
 * such words counts the uses of all references at once. */
#include "codec/av1/tile.h"

#define ONLY(reference) (1U << 4 * (reference))
#define LAST_TWO (ONLY(AV1_LAST) | ONLY(AV1_LAST2))
#define OLDER_TWO (ONLY(AV1_LAST3) | ONLY(AV1_GOLDEN))
#define NEXT_TWO (ONLY(AV1_BACKWARD) | ONLY(AV1_ALTERNATE2))
#define PAST (LAST_TWO | OLDER_TWO)
#define FUTURE (NEXT_TWO | ONLY(AV1_ALTERNATE))

EVQ_INLINE uint32_t context_of(uint32_t uses, uint32_t first, uint32_t second) {
    uint32_t firsts = (uses & 15 * first) * 0x11111111U >> 28;
    uint32_t seconds = (uses & 15 * second) * 0x11111111U >> 28;
    return (firsts >= seconds) + (firsts > seconds);
}

/* The same choices come in tables of three shapes. */
typedef struct choices {
    av1_symbols *symbols;
    av1_cdf2 *cdfs;
    uint32_t per_context, uses;
} choices;

EVQ_INLINE bool takes_second(const choices *from, uint32_t flag, uint32_t first, uint32_t second) {
    uint32_t context = context_of(from->uses, first, second);
    return evq_av1_flag(from->symbols, from->cdfs[context * from->per_context + flag]);
}

EVQ_INLINE uint8_t read_past(const choices *from, uint32_t flag) {
    if (takes_second(from, flag, LAST_TWO, OLDER_TWO)) {
        return AV1_LAST3 + takes_second(from, flag + 2, ONLY(AV1_LAST3), ONLY(AV1_GOLDEN));
    }
    return AV1_LAST + takes_second(from, flag + 1, ONLY(AV1_LAST), ONLY(AV1_LAST2));
}

EVQ_INLINE uint8_t read_future(const choices *from, uint32_t flag, uint32_t next_flag) {
    if (takes_second(from, flag, NEXT_TWO, ONLY(AV1_ALTERNATE))) {
        return AV1_ALTERNATE;
    }
    return AV1_BACKWARD + takes_second(from, next_flag, ONLY(AV1_BACKWARD), ONLY(AV1_ALTERNATE2));
}

static void read_one_sided(const choices *from, uint8_t references[2]) {
    bool future = takes_second(from, 0, PAST, FUTURE);
    references[0] = future ? AV1_BACKWARD : AV1_LAST;
    if (future) {
        references[1] = AV1_ALTERNATE;
    } else if (takes_second(from, 1, ONLY(AV1_LAST2), OLDER_TWO)) {
        references[1] = AV1_LAST3 + takes_second(from, 2, ONLY(AV1_LAST3), ONLY(AV1_GOLDEN));
    } else {
        references[1] = AV1_LAST2;
    }
}

/* All that the two contexts below ask of a neighbour. */
typedef enum kind {
    OUTSIDE,
    INTRA,
    ONE_PAST,
    ONE_FUTURE,
    BOTH_SIDES,
    TWO_PAST,
    TWO_FUTURE,
    KINDS
} kind;

EVQ_INLINE kind kind_of(const av1_tile *tile, const av1_block *neighbour) {
    uint32_t first = neighbour->references[0], second = neighbour->references[1];
    uint32_t future = first >= AV1_BACKWARD, one_sided = future == (second >= AV1_BACKWARD);
    uint32_t single = av1_inside(tile, neighbour) + (first > 0) + future;
    return second ? BOTH_SIDES + one_sided + future : single;
}

/* The standard's rules for comp_mode and comp_ref_type (8.3.2), worked out for each two kinds. */
static const uint8_t compound_contexts[KINDS][KINDS] = {
    {1, 0, 0, 1, 3, 3, 3}, {0, 0, 0, 1, 3, 3, 3}, {0, 0, 0, 1, 2, 2, 2}, {1, 1, 1, 0, 3, 3, 3},
    {3, 3, 2, 3, 4, 4, 4}, {3, 3, 2, 3, 4, 4, 4}, {3, 3, 2, 3, 4, 4, 4}};
static const uint8_t two_sided_contexts[KINDS][KINDS] = {
    {2, 2, 2, 2, 0, 4, 4}, {2, 2, 2, 2, 1, 3, 3}, {2, 2, 3, 1, 1, 4, 3}, {2, 2, 1, 3, 1, 3, 4},
    {0, 1, 1, 1, 0, 2, 2}, {4, 3, 4, 3, 2, 4, 3}, {4, 3, 3, 4, 2, 3, 4}};

void evq_av1_read_block_references(av1_tile *tile) {
    const av1_block *above = tile->current.above, *left = tile->current.left;
    av1_block *block = tile->current.block;
    av1_symbols *symbols = &tile->symbols;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    uint32_t uses = ONLY(above->references[0]) + ONLY(above->references[1]) +
                    ONLY(left->references[0]) + ONLY(left->references[1]);
    if (tile->header->compound && av1_shorter(block->shape)) {
        kind over = kind_of(tile, above), beside = kind_of(tile, left);
        if (evq_av1_flag(symbols, cdfs->compound[compound_contexts[over][beside]])) {
            if (evq_av1_flag(symbols, cdfs->two_sided[two_sided_contexts[over][beside]])) {
                block->references[0] =
                    read_past(&(choices){symbols, (av1_cdf2 *)cdfs->forward_ref, 3, uses}, 0);
                block->references[1] =
                    read_future(&(choices){symbols, (av1_cdf2 *)cdfs->backward_ref, 2, uses}, 0, 1);
            } else {
                read_one_sided(&(choices){symbols, (av1_cdf2 *)cdfs->one_sided_ref, 3, uses},
                               block->references);
            }
            return;
        }
    }
    const choices single = {symbols, (av1_cdf2 *)cdfs->single_ref, 6, uses};
    block->references[0] =
        takes_second(&single, 0, PAST, FUTURE) ? read_future(&single, 1, 5) : read_past(&single, 2);
}
