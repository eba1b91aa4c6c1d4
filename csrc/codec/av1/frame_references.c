/* Binds a frame's seven references to names (5.9.2, 7.8), and finds the pair that skip mode uses.
 */
#include "codec/av1/frame_header.h"

#define NO_NAME EVQ_REFERENCE_NAMES

typedef struct name_pool {
    int32_t ahead[EVQ_REFERENCE_NAMES]; /* by how much each is shown after the frame */
    uint32_t taken;
} name_pool;

/* Takes the free name that is shown first or last, among those from `least` to `most` ahead. Of
 * frames that are shown together, the lower name counts as the earlier. */
static uint8_t take(name_pool *pool, int32_t least, int32_t most, bool last) {
    uint8_t best = NO_NAME;
    for (uint8_t name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        int32_t ahead = pool->ahead[name];
        if (!(pool->taken >> name & 1) && ahead >= least && ahead <= most &&
            (best == NO_NAME || (ahead >= pool->ahead[best]) == last)) {
            best = name;
        }
    }
    pool->taken |= 1U << best;
    return best;
}

/* The header names two, and the others follow from the order of showing. */
static void infer_names(av1_frame_header *header, const av1_sequence *sequence, uint8_t last,
                        uint8_t golden) {
    name_pool pool = {.taken = 0};
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        pool.ahead[name] =
            av1_order_distance(sequence, header->name_hints[name], header->kept.order_hint);
    }
    uint8_t earliest = take(&pool, INT32_MIN, INT32_MAX, false), *names = header->names;
    pool.taken = 1U << last | 1U << golden;
    names[AV1_LAST] = last;
    names[AV1_GOLDEN] = golden;
    names[AV1_LAST2] = names[AV1_LAST3] = NO_NAME;
    names[AV1_ALTERNATE] = take(&pool, 0, INT32_MAX, true);
    names[AV1_BACKWARD] = take(&pool, 0, INT32_MAX, false);
    names[AV1_ALTERNATE2] = take(&pool, 0, INT32_MAX, false);
    for (int reference = AV1_LAST2; reference <= AV1_ALTERNATE; reference++) {
        if (names[reference] == NO_NAME) {
            uint8_t past = take(&pool, INT32_MIN, -1, true);
            names[reference] = past == NO_NAME ? earliest : past;
        }
    }
}

void evq_av1_read_references(av1_frame_header *header, evq_plain_bits *bits,
                             const av1_header_context *context) {
    const av1_sequence *sequence = context->sequence;
    bool inferred = sequence->order_bits && evq_plain_flag(bits);
    if (inferred) {
        uint32_t two_names = evq_plain_read(bits, 6);
        infer_names(header, sequence, (uint8_t)(two_names >> 3), two_names & 7);
    }
    for (int reference = AV1_LAST; reference <= AV1_ALTERNATE; reference++) {
        uint8_t name = inferred ? header->names[reference] : (uint8_t)evq_plain_read(bits, 3);
        if (sequence->id_bits) {
            uint32_t id = header->kept.id - evq_plain_read(bits, sequence->id_difference_bits) - 1;
            uint32_t difference = (id ^ context->named[name]->id) & ((1U << sequence->id_bits) - 1);
            header->wrong_names |= (uint8_t)((difference != 0) << name);
        }
        header->names[reference] = name;
        header->kept.reference_hints[reference] = header->name_hints[name];
        header->distances[reference] = (int16_t)av1_order_distance(
            sequence, header->kept.order_hint, header->name_hints[name]);
        int32_t ahead =
            av1_order_distance(sequence, header->name_hints[name], header->kept.order_hint);
        header->future |= (uint8_t)((ahead > 0) << reference);
    }
}

/* The reference that is shown nearest to `hint` on one side: -1 for before it, 1 for after. */
static uint8_t nearest(const uint8_t *hints, const av1_sequence *sequence, uint8_t hint,
                       int32_t side) {
    uint8_t best = AV1_NONE;
    for (int reference = AV1_LAST; reference <= AV1_ALTERNATE; reference++) {
        if (side * av1_order_distance(sequence, hints[reference], hint) > 0 &&
            (!best || side * av1_order_distance(sequence, hints[reference], hints[best]) < 0)) {
            best = (uint8_t)reference;
        }
    }
    return best;
}

void evq_av1_read_skip_mode(av1_frame_header *header, evq_plain_bits *bits,
                            const av1_sequence *sequence) {
    const uint8_t *hints = header->kept.reference_hints;
    uint8_t before = nearest(hints, sequence, header->kept.order_hint, -1);
    if (!header->compound || !before) {
        return;
    }
    uint8_t other = nearest(hints, sequence, header->kept.order_hint, 1);
    other = other ? other : nearest(hints, sequence, hints[before], -1);
    if (other && evq_plain_flag(bits)) {
        header->skip_references[before > other] = before;
        header->skip_references[before < other] = other;
    }
}
