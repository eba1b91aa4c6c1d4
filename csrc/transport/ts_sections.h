/* Puts the sections of a transport stream's tables together from its packets (H.222.0, 2.4.4). */
#ifndef EVQ_TRANSPORT_TS_SECTIONS_H
#define EVQ_TRANSPORT_TS_SECTIONS_H

#include "support/wire.h"

enum {
    EVQ_TS_MAX_SECTION = 1024,
    EVQ_TS_SECTION_HEADER = 8,
    EVQ_TS_OPEN_SECTIONS = 4
};

typedef struct evq_ts_section {
    bool open;
    uint16_t pid, size;
    uint8_t data[EVQ_TS_MAX_SECTION];
} evq_ts_section;

/* It starts zeroed; its owner sets the first two fields. */
typedef struct evq_ts_sections {
    /* Takes each section that is intact and current, with its header and without its CRC. */
    void (*output)(void *opaque, uint32_t pid, const uint8_t *data, size_t size);
    void *opaque;
    evq_ts_section list[EVQ_TS_OPEN_SECTIONS];
    size_t oldest;
} evq_ts_sections;

/* Reads the payload of a packet that carries tables. */
void evq_ts_sections_read(evq_ts_sections *sections, uint32_t pid, bool starts, const uint8_t *data,
                          size_t size);

/* A length as the tables write it. */
EVQ_INLINE size_t evq_ts_length(const uint8_t *data) {
    return evq_be16(data) & 0xFFF;
}

#endif
