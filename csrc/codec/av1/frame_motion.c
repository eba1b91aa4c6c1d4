/* A frame's global motion (5.9.24), which is coded against that of the frame it inherits from. */
#include "codec/av1/codes.h"
#include "codec/av1/frame_header.h"

/* A term of at most 2^`size_bits` steps either way, each of 2^`shift` 65536ths. */
static int32_t read_term(evq_plain_bits *bits, int32_t before, uint32_t size_bits, uint32_t shift) {
    int32_t most = 1 << size_bits, count = 2 * most + 1, centre = (before >> shift) + most;
    int32_t code = (int32_t)evq_av1_read_subexponential((av1_bit_source){.header = bits}, count, 3);
    return (evq_av1_around(centre, code, count, centre <= most) - most) * (1 << shift);
}

static av1_warp read_warp(evq_plain_bits *bits, const int32_t before[6], uint32_t eighths) {
    av1_warp warp = {.type = evq_plain_flag(bits) ? AV1_ZOOM : AV1_AFFINE};
    if (warp.type == AV1_AFFINE && evq_plain_flag(bits)) {
        warp.type = AV1_TRANSLATION;
    }
    for (int i = 2; i < 2 * warp.type; i++) {
        warp.terms[i] = read_term(bits, before[i], 12, 1);
    }
    if (warp.type == AV1_ZOOM) {
        warp.terms[4] = -warp.terms[3];
        warp.terms[5] = warp.terms[2];
    }
    for (int i = 0; i < 2; i++) {
        warp.terms[i] = warp.type == AV1_TRANSLATION
                            ? read_term(bits, before[i], 8 + eighths, 14 - eighths)
                            : read_term(bits, before[i], 12, 10);
    }
    return warp;
}

void evq_av1_read_global_motion(av1_frame_header *header, evq_plain_bits *bits,
                                const av1_kept_header *primary) {
    for (int reference = AV1_LAST; reference <= AV1_ALTERNATE; reference++) {
        av1_warp *warp = &header->kept.warps[reference];
        if (evq_plain_flag(bits)) {
            const av1_warp before = primary ? primary->warps[reference] : (av1_warp){0};
            *warp = read_warp(bits, before.terms, header->eighth_vectors);
        }
    }
}
