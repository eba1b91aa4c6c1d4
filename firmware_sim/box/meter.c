#include "meter.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "edgevq_session.h"
#include "events.h"

enum {
    TS_SYNC_BYTE = 0x47,
    RTP_VERSION = 2,
    RTP_HEADER_BYTES = 12
};

static void report_window(void *opaque, const edgevq_window *window) {
    meter *self = opaque;
    event_begin("window");
    event_span(self->context, window);
    event_end();
    self->windows++;
    reporter_window(self->reporter, window, edgevq_get_details(self->context));
}

/* A stream that cannot be read fails on every datagram, so a cause is reported once. */
static void report_error(meter *self, edgevq_status status) {
    const char *message = edgevq_message(self->context);
    if (status == EDGEVQ_OK || !strncmp(message, self->last_error, sizeof self->last_error - 1))
        return;
    (void)snprintf(self->last_error, sizeof self->last_error, "%s", message);
    event_message("error", message);
}

static bool reopen(meter *self) {
    if (self->context)
        edgevq_close(self->context);
    self->context = NULL;
    self->receiving = false;
    self->last_error[0] = '\0';
    edgevq_status status = edgevq_open(&self->context, &self->settings);
    if (status == EDGEVQ_OK && self->table_size)
        status = edgevq_set_model(self->context, self->tables[self->slot], self->table_size);
    if (status != EDGEVQ_OK)
        event_message("error", status == EDGEVQ_ERROR_MEMORY
                                   ? "the arena is too small for a context: raise --arena-kib"
                                   : edgevq_status_text(status));
    return status == EDGEVQ_OK;
}

bool meter_start(meter *self, const edgevq_settings *settings, reporter *reporter, void *memory,
                 size_t size) {
    self->memory = (arena){.memory = memory, .capacity = size};
    self->settings = *settings;
    self->settings.allocator = arena_allocator(&self->memory);
    self->settings.format = EDGEVQ_FORMAT_RTP;
    self->settings.on_window = report_window;
    self->settings.opaque = self;
    self->reporter = reporter;
    return reopen(self);
}

bool meter_receive(meter *self, const uint8_t *datagram, size_t size) {
    if (!self->receiving) {
        /* The first datagram that looks like either says which the channel carries. */
        if (size < RTP_HEADER_BYTES ||
            (datagram[0] != TS_SYNC_BYTE && datagram[0] >> 6 != RTP_VERSION))
            return true;
        self->settings.format = datagram[0] == TS_SYNC_BYTE ? EDGEVQ_FORMAT_TS : EDGEVQ_FORMAT_RTP;
        if (!reopen(self))
            return false;
        self->receiving = true;
    }
    report_error(self, edgevq_send(self->context, datagram, size, EDGEVQ_NO_TIME));
    return true;
}

void meter_skip_gap(meter *self) {
    if (self->receiving)
        (void)edgevq_flush(
            self->context); /* it fails if no video has come yet, which is no fault */
}

bool meter_end_stream(meter *self) {
    if (!self->receiving)
        return true;
    edgevq_window summary;
    edgevq_status status = edgevq_flush(self->context);
    if (!self->last_error[0])
        report_error(self, status);
    if (edgevq_get_summary(self->context, &summary) == EDGEVQ_OK) {
        event_begin("summary");
        event_span(self->context, &summary);
        edgevq_score viewing;
        if (edgevq_session_score(edgevq_get_session(self->context), NULL, &viewing) == EDGEVQ_OK)
            event_number("session_mos", viewing.value);
        event_end();
    }
    return reopen(self);
}

static const char *read_table(const char *path, uint8_t *table, size_t *size) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return strerror(errno);
    *size = fread(table, 1, METER_MAX_TABLE_BYTES, file);
    const char *cause = ferror(file) ? strerror(errno) : NULL;
    if (!cause && fgetc(file) != EOF)
        cause = "the table is larger than the box's 256 KiB slot";
    (void)fclose(file);
    return cause;
}

bool meter_load_model(meter *self, const char *path) {
    int spare = !self->slot;
    size_t size = 0;
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const char *cause = reporter_check(self->reporter, NULL, name);
    if (!cause)
        cause = read_table(path, self->tables[spare], &size);
    if (!cause && edgevq_set_model(self->context, self->tables[spare], size) != EDGEVQ_OK)
        cause = edgevq_message(self->context);
    if (cause) {
        event_message("model_refused", cause);
        return false;
    }
    reporter_rename(self->reporter, NULL, name);
    self->slot = spare;
    self->table_size = size;
    event_begin("model");
    event_text("path", path);
    event_end();
    return true;
}
