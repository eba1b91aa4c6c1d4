/* compressed_header(): a frame's transform and reference modes, and its forward updates. */
#include "codec/vp9/bool_decoder.h"
#include "codec/vp9/tables.h"

#define NO_UPDATE 252 /* the probability of that */

typedef struct reader {
    vp9_decoder decoder;
    vp9_source source;
    uint8_t *probabilities;
} reader;

static uint32_t literal(reader *r, uint32_t bits) {
    uint32_t value = 0;
    while (bits--) {
        value = 2 * value + evq_vp9_read_bool(&r->decoder, &r->source, 128);
    }
    return value;
}

static uint32_t read_step(reader *r) {
    static const uint8_t classes[3][2] = {{0, 4}, {16, 4}, {32, 5}}; /* its first value and bits */
    for (size_t i = 0; i < EVQ_COUNT(classes); i++) {
        if (!literal(r, 1)) {
            return classes[i][0] + literal(r, classes[i][1]);
        }
    }
    uint32_t value = literal(r, 7);
    return value < 65 ? value + 64 : 2 * value - 1 + literal(r, 1);
}

/* Steps count outwards from the old probability, to either side in turn while both have room. */
static uint8_t moved(uint32_t probability, uint32_t step) {
    bool low = probability <= 128;
    uint32_t room = low ? probability - 1 : 255 - probability;
    uint32_t from_end = step > 2 * room ? step : step & 1 ? room - (step + 1) / 2 : room + step / 2;
    return (uint8_t)(low ? 1 + from_end : 255 - from_end);
}

/* Those of vectors are replaced, and all others moved. */
static void update(reader *r, uint32_t from, uint32_t to) {
    for (uint32_t node = from; node < to; node++) {
        if (vp9_decide(&r->decoder, &r->source, NO_UPDATE)) {
            uint8_t *probability = &r->probabilities[node];
            *probability = node >= VP9_JOINT
                               ? (uint8_t)(2 * literal(r, 7) + 1)
                               : moved(*probability, evq_vp9_update_steps[read_step(r)]);
        }
    }
}

static uint8_t read_inter_updates(reader *r, const vp9_header *header) {
    update(r, VP9_INTER_MODE, header->switches_filter ? VP9_IS_INTER : VP9_FILTER);
    update(r, VP9_IS_INTER, VP9_IS_COMPOUND);
    uint8_t mode = VP9_ALL_SINGLE;
    if (vp9_looks_both_ways(header) && literal(r, 1)) {
        mode = literal(r, 1) ? VP9_EITHER : VP9_ALL_COMPOUND;
    }
    static const uint16_t used[3][2] = {[VP9_ALL_SINGLE] = {VP9_SINGLE_REF, VP9_COMPOUND_REF},
                                        [VP9_ALL_COMPOUND] = {VP9_COMPOUND_REF, VP9_Y_MODE},
                                        [VP9_EITHER] = {VP9_IS_COMPOUND, VP9_Y_MODE}};
    update(r, used[mode][0], used[mode][1]);
    update(r, VP9_Y_MODE, header->allows_eighths ? VP9_UV_MODE : VP9_EIGHTH);
    return mode;
}

bool evq_vp9_read_compressed_header(vp9_probabilities *probabilities, vp9_frame_modes *modes,
                                    const vp9_header *header, const uint8_t *data) {
    reader r = {.probabilities = probabilities->at};
    if (!evq_vp9_start_decoder(&r.decoder, &r.source, data, header->compressed_bytes)) {
        return false;
    }
    *modes = (vp9_frame_modes){.largest_tx = header->lossless ? 0 : (uint8_t)literal(&r, 2)};
    modes->selects_tx = modes->largest_tx == 3 && literal(&r, 1);
    if (modes->selects_tx) {
        update(&r, VP9_TX_SIZE, VP9_SKIP);
    }
    for (uint32_t tx = 0; tx <= modes->largest_tx; tx++) {
        if (literal(&r, 1)) {
            update(&r, tx * 4 * VP9_TOKEN_NODES, (tx + 1) * 4 * VP9_TOKEN_NODES);
        }
    }
    update(&r, VP9_SKIP, VP9_INTER_MODE);
    if (!header->intra) {
        modes->reference_mode = read_inter_updates(&r, header);
    }
    return !vp9_ran_over(&r.decoder, &r.source);
}
