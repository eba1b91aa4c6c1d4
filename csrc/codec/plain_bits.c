#include "codec/plain_bits.h"

uint32_t evq_plain_read(evq_plain_bits *bits, uint32_t count) {
    size_t first = bits->position / 8;
    bits->position += count;
    uint64_t window = 0;
    for (size_t index = first; index < evq_plain_bytes_read(bits); index++) {
        window = window << 8 | (index < bits->size ? bits->data[index] : 0);
    }
    return (uint32_t)((window >> (-bits->position & 7)) & ((UINT64_C(1) << count) - 1));
}
