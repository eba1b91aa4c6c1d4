#include "context/unit_buffer.h"

#define HEADER_BYTES 8192 /* enough for any header */
#define FIRST_GROWTH ((size_t)64 << 10)
#define GROWTH 4

void evq_unit_carve(evq_unit_buffer *buffer, edgevq_probe probe, evq_carver *carver) {
    /* The parser may stand in for the decoder probe. */
    size_t capacity = probe == EDGEVQ_PROBE_HEADERS ? HEADER_BYTES : EVQ_PIECE_BYTES;
    uint8_t *data = evq_carve(carver, capacity + EVQ_UNIT_PADDING);
    if (buffer) {
        *buffer = (evq_unit_buffer){.unit = {.data = data, .time = EDGEVQ_NO_TIME},
                                    .capacity = capacity,
                                    .own = data,
                                    .own_capacity = capacity};
    }
}

void evq_unit_begin(evq_unit_buffer *buffer, int64_t time, uint32_t label, bool after_loss) {
    buffer->unit = (evq_unit){
        .data = buffer->unit.data, .time = time, .label = label, .after_loss = after_loss};
    buffer->total = 0;
}

size_t evq_unit_fill(evq_unit_buffer *buffer, const uint8_t *data, size_t size) {
    evq_unit *unit = &buffer->unit;
    bool closed = unit->resumed ? !unit->kept : unit->kept < unit->size;
    size_t room = closed ? 0 : buffer->capacity - unit->kept;
    size = size < room ? size : room;
    if (data) {
        evq_copy(unit->data + unit->kept, data, size);
    } else {
        evq_fill(unit->data + unit->kept, 0, size);
    }
    unit->kept += size;
    unit->size += size;
    return size;
}

void evq_unit_resume(evq_unit_buffer *buffer, size_t kept) {
    evq_unit *unit = &buffer->unit;
    unit->kept = kept;
    unit->size = 0;
    unit->more = false;
    unit->resumed = true;
}

void evq_unit_stop(evq_unit_buffer *buffer) {
    evq_unit *unit = &buffer->unit;
    if (!unit->resumed && unit->kept < buffer->capacity) {
        unit->data[unit->kept++] = 0x80;
    }
}

static size_t grown_capacity(size_t size) {
    size_t capacity = FIRST_GROWTH;
    while (capacity < size && capacity < EVQ_MAX_UNIT_BYTES) {
        capacity *= GROWTH;
    }
    return capacity;
}

void evq_unit_grow(evq_unit_buffer *buffer, const edgevq_allocator *allocator, size_t size) {
    evq_unit *unit = &buffer->unit;
    if (size <= buffer->capacity - unit->kept || unit->kept < unit->size) {
        return;
    }
    size_t capacity = grown_capacity(unit->kept + size);
    uint8_t *data = allocator->allocate(allocator->opaque, capacity + EVQ_UNIT_PADDING);
    if (data) {
        evq_copy(data, unit->data, unit->kept);
        evq_unit_shrink(buffer, allocator);
        unit->data = data;
        buffer->capacity = capacity;
    }
}

void evq_unit_shrink(evq_unit_buffer *buffer, const edgevq_allocator *allocator) {
    if (buffer->unit.data != buffer->own) {
        allocator->release(allocator->opaque, buffer->unit.data);
        buffer->unit.data = buffer->own;
        buffer->capacity = buffer->own_capacity;
    }
}

size_t evq_unit_growth(size_t size) {
    size_t bytes = 0;
    size_t capacity = grown_capacity(size);
    for (int held = 0; held < 2 && capacity > EVQ_PIECE_BYTES; held++, capacity /= GROWTH) {
        bytes += capacity + EVQ_UNIT_PADDING;
    }
    return bytes;
}
