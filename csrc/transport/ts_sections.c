#include "transport/ts_sections.h"

enum {
    STUFFING = 0xFF,
    LENGTH_END = 3, /* section_length counts from here */
    CRC_SIZE = 4
};

/* A section followed by its CRC leaves no remainder (Annex A). */
static bool intact(const uint8_t *data, size_t size) {
    uint32_t crc = 0xFFFFFFFF;
    for (size_t i = 0; i < size; i++) {
        crc ^= (uint32_t)data[i] << 24;
        for (int bit = 0; bit < 8; bit++) {
            crc = crc << 1 ^ (crc >> 31 ? 0x04C11DB7 : 0);
        }
    }
    return crc == 0;
}

static void read_section(const evq_ts_sections *sections, const evq_ts_section *section) {
    const uint8_t *data = section->data;
    const bool current = section->size >= EVQ_TS_SECTION_HEADER + CRC_SIZE && (data[5] & 1);
    if (current && intact(data, section->size)) {
        sections->output(sections->opaque, section->pid, data, section->size - (size_t)CRC_SIZE);
    }
}

/* Adds to an open section, and reads it if that completes it. Returns the bytes taken. */
static size_t extend(evq_ts_sections *sections, evq_ts_section *section, const uint8_t *data,
                     size_t size) {
    size_t taken = 0;
    while (section->open) {
        const size_t whole =
            LENGTH_END + (section->size < LENGTH_END ? 0 : evq_ts_length(section->data + 1));
        if (whole > EVQ_TS_MAX_SECTION) {
            section->open = false;
            return size;
        }
        if (section->size == whole) {
            section->open = false;
            read_section(sections, section);
        } else if (taken == size) {
            break;
        } else {
            const size_t count = evq_min_size(whole - section->size, size - taken);
            evq_copy(section->data + section->size, data + taken, count);
            section->size += (uint16_t)count;
            taken += count;
        }
    }
    return taken;
}

/* The PID's open section, or else a closed one, or else NULL. */
static evq_ts_section *section_for(evq_ts_sections *sections, uint32_t pid) {
    evq_ts_section *closed = NULL;
    for (size_t i = 0; i < EVQ_TS_OPEN_SECTIONS; i++) {
        evq_ts_section *section = &sections->list[i];
        if (!section->open) {
            closed = section;
        } else if (section->pid == pid) {
            return section;
        }
    }
    return closed;
}

void evq_ts_sections_read(evq_ts_sections *sections, uint32_t pid, bool starts, const uint8_t *data,
                          size_t size) {
    evq_ts_section *section = section_for(sections, pid);
    if (!starts) {
        if (section) {
            extend(sections, section, data, size);
        }
        return;
    }
    if (size == 0 || data[0] >= size) {
        return;
    }
    if (section) {
        extend(sections, section, data + 1, data[0]); /* pointer_field: the end of the one before */
    } else {
        section = &sections->list[sections->oldest++ % EVQ_TS_OPEN_SECTIONS];
    }
    section->open = false;
    for (size_t at = 1 + (size_t)data[0]; at < size && data[at] != STUFFING;) {
        section->open = true;
        section->pid = (uint16_t)pid;
        section->size = 0;
        at += extend(sections, section, data + at, size - at);
    }
}
