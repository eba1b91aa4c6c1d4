#include "codec/hevc/syntax.h"

void evq_hevc_require(evq_bits *bits, bool condition) {
    if (!condition) {
        bits->position = bits->end + 1;
    }
}

uint32_t evq_hevc_ue(evq_bits *bits, uint32_t most) {
    uint32_t value = evq_read_ue(bits);
    evq_hevc_require(bits, value <= most);
    return value <= most ? value : 0;
}

int32_t evq_hevc_se(evq_bits *bits, int32_t least, int32_t most) {
    int32_t value = evq_signed_code(evq_hevc_ue(bits, INT32_MAX));
    bool fits = value >= least && value <= most;
    evq_hevc_require(bits, fits);
    return fits ? value : 0;
}

uint32_t evq_hevc_index(evq_bits *bits, uint32_t count) {
    uint32_t value = count > 1 ? evq_read_u(bits, 32 - (uint32_t)__builtin_clz(count - 1)) : 0;
    evq_hevc_require(bits, value < count);
    return value < count ? value : 0;
}

void evq_hevc_skip_bits(evq_bits *bits, uint32_t count) {
    evq_skip(bits, count);
}

void evq_hevc_skip_codes(evq_bits *bits, uint32_t count) {
    while (count--) {
        evq_read_ue(bits);
    }
}
