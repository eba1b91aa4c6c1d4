#include "codec/nal/bits.h"

/* The first index from `from` at which two zero bytes may begin, or one near the end. */
static size_t pass_plain_bytes(const uint8_t *data, size_t from, size_t size) {
    const uint64_t ones = 0x0101010101010101U;
    for (; from + 9 <= size; from += 8) {
        uint64_t here = 0;
        uint64_t next = 0;
        evq_copy(&here, data + from, 8);
        evq_copy(&next, data + from + 1, 8);
        uint64_t pairs = here | next;
        if ((pairs - ones) & ~pairs & (ones << 7)) {
            break;
        }
    }
    return from;
}

/* The index of the next emulation_prevention_three_byte (7.4.1), or `size`. */
static size_t find_escape(const uint8_t *data, size_t from, size_t size) {
    while (from + 2 < size) {
        from = pass_plain_bytes(data, from, size);
        for (size_t stop = from + 8; from < stop && from + 2 < size; from++) {
            if (data[from] == 0 && data[from + 1] == 0 && data[from + 2] == 3) {
                return from + 2;
            }
        }
    }
    return size;
}

size_t evq_unescape(uint8_t *nal, size_t from, size_t size) {
    size_t escape = find_escape(nal, from, size);
    size_t length = escape;
    while (escape < size) {
        from = escape + 1;
        escape = find_escape(nal, from, size);
        evq_move(nal + length, nal + from, escape - from);
        length += escape - from;
    }
    evq_fill(nal + length, 0, EVQ_RBSP_PADDING);
    return length;
}

evq_bits evq_bits_of_rbsp(const uint8_t *nal, size_t length) {
    while (length > 1 && nal[length - 1] == 0) {
        length--;
    }
    evq_bits bits = {nal, 8, 0};
    if (length > 1) {
        bits.end = (uint32_t)length * 8 - 1 - (uint32_t)__builtin_ctz(nal[length - 1]);
    }
    return bits;
}

uint32_t evq_read_u(evq_bits *bits, uint32_t count) {
    return evq_u(bits, count);
}

uint32_t evq_read_ue(evq_bits *bits) {
    uint32_t word = evq_peek32(bits);
    if (word == 0) {
        bits->position = bits->end + 1; /* no code has 32 leading zeros */
        return 0;
    }
    uint32_t zeros = (uint32_t)__builtin_clz(word);
    evq_skip(bits, zeros);
    uint32_t code = evq_u(bits, zeros + 1);
    return code ? code - 1 : 0;
}

int32_t evq_read_se(evq_bits *bits) {
    return evq_signed_code(evq_read_ue(bits));
}
