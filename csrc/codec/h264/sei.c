#include "codec/h264/sei.h"

#include "codec/nal/colour.h"

enum {
    USER_DATA_UNREGISTERED = 5,
    RECOVERY_POINT = 6,
    UUID_BYTES = 16
};

/* payloadType and payloadSize (7.3.2.3.1). */
static size_t read_extended_byte(const uint8_t *data, size_t size, size_t *at) {
    size_t value = 0;
    while (*at < size && value < size + 255) {
        uint8_t byte = data[(*at)++];
        value += byte;
        if (byte != 255) {
            break;
        }
    }
    return value;
}

static void read_encoder_name(evq_sei *sei, const uint8_t *text, size_t size) {
    static const char prefix[] = "x264 - core ";
    size_t at = 0;
    for (; prefix[at]; at++) {
        if (at >= size || text[at] != (uint8_t)prefix[at]) {
            return;
        }
    }
    int build = 0;
    for (; at < size && text[at] >= '0' && text[at] <= '9' && build < 1000; at++) {
        build = build * 10 + (text[at] - '0');
    }
    sei->encoder_began = true;
    sei->early_x264 = build > 0 && build < 151;
}

void evq_read_sei(evq_sei *sei, const evq_bits *bits) {
    size_t size = bits->end / 8;
    size_t at = 1;
    while (at + 2 <= size) {
        size_t type = read_extended_byte(bits->data, size, &at);
        size_t length = read_extended_byte(bits->data, size, &at);
        if (length > size - at) {
            return;
        }
        if (type == RECOVERY_POINT) {
            sei->recovery_point = true;
        } else if (type == EVQ_SEI_ALTERNATIVE_TRANSFER && length > 0) {
            sei->transfer = bits->data[at];
        } else if (type == USER_DATA_UNREGISTERED && length > UUID_BYTES) {
            read_encoder_name(sei, bits->data + at + UUID_BYTES, length - UUID_BYTES);
        }
        at += length;
    }
}
