/* The box's use of edgevq: a context for the tuned channel, in a fixed arena, with a model. */
#ifndef BOX_METER_H
#define BOX_METER_H

#include <stdbool.h>

#include "arena.h"
#include "reporter.h"

enum {
    METER_MAX_TABLE_BYTES = 256 * 1024
};

typedef struct meter {
    edgevq_settings settings;
    arena memory;
    edgevq_context *context;
    reporter *reporter;
    uint64_t windows;
    bool receiving; /* the context has been sent a datagram */
    char last_error[256];
    /* A new table is read into the spare slot, so the one in use survives a bad one. */
    uint8_t tables[2][METER_MAX_TABLE_BYTES];
    size_t table_size; /* 0 with the default model */
    int slot;
} meter;

/* Those that return false have reported the cause as an event. */
bool meter_start(meter *self, const edgevq_settings *settings, reporter *reporter, void *memory,
                 size_t size);
bool meter_receive(meter *self, const uint8_t *datagram, size_t size);
bool meter_load_model(meter *self, const char *path);

/* Starts afresh after the box has dropped datagrams itself, so that they are not taken for loss. */
void meter_skip_gap(meter *self);

/* Reports the stream's last window and its summary, and gets ready for another. */
bool meter_end_stream(meter *self);

#endif
