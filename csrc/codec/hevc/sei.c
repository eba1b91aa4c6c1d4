#include "codec/hevc/sei.h"

#include "codec/nal/colour.h"

#define RECOVERY_POINT 6

static uint32_t read_sum_of_bytes(evq_bits *bits) {
    uint32_t sum = 0, byte = 255;
    while (byte == 255 && evq_more_data(bits)) {
        byte = evq_read_u(bits, 8);
        sum += byte;
    }
    return sum;
}

void evq_hevc_read_sei(hevc_sei *sei, evq_bits *bits) {
    while (evq_more_data(bits)) {
        uint32_t type = read_sum_of_bytes(bits);
        uint32_t size = read_sum_of_bytes(bits);
        if (!evq_more_data(bits) || size > (bits->end - bits->position) / 8) {
            return;
        }
        sei->recovery_point |= type == RECOVERY_POINT;
        if (type == EVQ_SEI_ALTERNATIVE_TRANSFER && size > 0) {
            sei->transfer = (uint8_t)(evq_peek32(bits) >> 24);
        }
        evq_skip(bits, 8 * size);
    }
}
