/* Gathers the bytes of one unit, or of one piece of a large slice. */
#ifndef EVQ_CONTEXT_UNIT_BUFFER_H
#define EVQ_CONTEXT_UNIT_BUFFER_H

#include "codec/codec.h"

#define EVQ_MAX_UNIT_BYTES ((size_t)64 << 20)

typedef struct evq_unit_buffer {
    evq_unit unit;
    size_t capacity;
    size_t total; /* bytes of the unit so far, over all its pieces */
    uint8_t *own; /* in the context's block. The unit is elsewhere once the buffer has grown */
    size_t own_capacity;
} evq_unit_buffer;

/* With no buffer, it only measures. */
void evq_unit_carve(evq_unit_buffer *buffer, edgevq_probe probe, evq_carver *carver);

void evq_unit_begin(evq_unit_buffer *buffer, int64_t time, uint32_t label, bool after_loss);

/* Takes as many of the bytes as there is room for, and returns their number. With no `data`, they
 * are zeros. */
size_t evq_unit_fill(evq_unit_buffer *buffer, const uint8_t *data, size_t size);

/* Goes on after a piece of which the codec has left `kept` bytes at the front. */
void evq_unit_resume(evq_unit_buffer *buffer, size_t kept);

/* Makes room for so many more bytes, if the allocator lets it. */
void evq_unit_grow(evq_unit_buffer *buffer, const edgevq_allocator *allocator, size_t size);

/* Between units: gives back what growing took. */
void evq_unit_shrink(evq_unit_buffer *buffer, const edgevq_allocator *allocator);

/* The most that growing holds at once for units of up to so many bytes. */
size_t evq_unit_growth(size_t size);

/* Puts a stop bit after the clear start of an encrypted NAL unit. A header that ends with the clear
 * bytes is then whole, and one that goes on past them is seen to overrun. */
void evq_unit_stop(evq_unit_buffer *buffer);

#endif
