#include "transport/ts_programs.h"

#include "transport/wire.h"

enum {
    TABLE_ASSOCIATION = 0,
    TABLE_MAP = 2,
    STUFFING = 0xFF,
    LENGTH_END = 3, /* section_length counts from here */
    HEADER_SIZE = 8,
    CRC_SIZE = 4
};

#define REFUSAL(codec) "the transport stream's video is " codec ", and only H.264 can be scored"

const char *evq_ts_codec_refusal(uint8_t stream_type) {
    switch (stream_type) {
    case 0x01:
        return REFUSAL("MPEG-1");
    case 0x02:
        return REFUSAL("MPEG-2");
    case 0x10:
        return REFUSAL("MPEG-4 Part 2");
    case 0x21:
        return REFUSAL("JPEG 2000");
    case 0x24:
        return REFUSAL("HEVC (H.265)");
    case 0x33:
        return REFUSAL("VVC (H.266)");
    case 0x42:
    case 0xD2:
    case 0xD4:
        return REFUSAL("AVS");
    case 0xEA:
        return REFUSAL("VC-1");
    case 0xDB:
        return "the transport stream's video is encrypted (HLS SAMPLE-AES)";
    default:
        return NULL;
    }
}

static uint16_t read_pid(const uint8_t *data) {
    return evq_be16(data) & 0x1FFF;
}

static size_t read_length(const uint8_t *data) {
    return evq_be16(data) & 0xFFF;
}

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

static size_t place_of(const evq_ts_programs *programs, uint32_t number) {
    size_t place = 0;
    while (place < programs->count && programs->list[place].number != number) {
        place++;
    }
    return place;
}

const evq_ts_program *evq_ts_program_numbered(const evq_ts_programs *programs, uint32_t number) {
    const size_t place = place_of(programs, number);
    return place < programs->count ? &programs->list[place] : NULL;
}

/* Puts a program at `place`, with what is known of it if its map has not moved. */
static void list_program(evq_ts_programs *programs, size_t place, uint16_t number,
                         uint16_t map_pid) {
    const size_t old = place_of(programs, number);
    evq_ts_program program = {.number = number, .map_pid = map_pid};
    if (old < programs->count && programs->list[old].map_pid == map_pid) {
        program = programs->list[old];
    }
    if (old < programs->count) {
        programs->list[old] = programs->list[place];
    } else if (programs->count < EVQ_TS_MAX_PROGRAMS) {
        programs->list[programs->count++] = programs->list[place];
    }
    programs->list[place] = program;
    programs->map_pids[map_pid / 8] |= (uint8_t)(1 << map_pid % 8);
}

/* 2.4.4.3. One section has room for 253 programs; later sections are not read. */
static void read_association(evq_ts_programs *programs, const uint8_t *data, size_t end) {
    size_t listed = 0;
    if (data[6] != 0) {
        return;
    }
    evq_fill(programs->map_pids, 0, sizeof programs->map_pids);
    for (size_t at = HEADER_SIZE; at + 4 <= end; at += 4) {
        const uint16_t number = (uint16_t)evq_be16(data + at);
        if (number != 0 && place_of(programs, number) >= listed) { /* 0 is the network's table */
            list_program(programs, listed++, number, read_pid(data + at + 2));
        }
    }
    programs->count = listed;
    programs->associations += programs->associations < UINT32_MAX;
}

/* 2.4.4.8 */
static void read_map(evq_ts_programs *programs, uint32_t pid, const uint8_t *data, size_t end) {
    const size_t place = place_of(programs, evq_be16(data + 3));
    if (place == programs->count || programs->list[place].map_pid != pid || end < HEADER_SIZE + 4) {
        return;
    }
    evq_ts_program *program = &programs->list[place];
    program->mapped = true;
    program->clock_pid = read_pid(data + HEADER_SIZE);
    program->video_type = 0;
    program->video_pid = 0;
    size_t at = HEADER_SIZE + 4 + read_length(data + HEADER_SIZE + 2);
    for (; at + 5 <= end && program->video_type != EVQ_TS_TYPE_H264;
         at += 5 + read_length(data + at + 3)) {
        const uint8_t type = data[at];
        if (type == EVQ_TS_TYPE_H264 || (program->video_type == 0 && evq_ts_codec_refusal(type))) {
            program->video_type = type;
            program->video_pid = read_pid(data + at + 1);
        }
    }
}

static void read_section(evq_ts_programs *programs, const evq_ts_section *section) {
    const uint8_t *data = section->data;
    const bool usable = section->size >= HEADER_SIZE + CRC_SIZE && (data[5] & 1) /* current */;
    if (!usable || !intact(data, section->size)) {
        return;
    }
    if (section->pid == 0 && data[0] == TABLE_ASSOCIATION) {
        read_association(programs, data, section->size - CRC_SIZE);
    } else if (data[0] == TABLE_MAP) {
        read_map(programs, section->pid, data, section->size - CRC_SIZE);
    }
}

/* Adds to an open section, and reads it if that completes it. Returns the bytes taken. */
static size_t extend(evq_ts_programs *programs, evq_ts_section *section, const uint8_t *data,
                     size_t size) {
    size_t taken = 0;
    while (section->open) {
        const size_t whole =
            LENGTH_END + (section->size < LENGTH_END ? 0 : read_length(section->data + 1));
        if (whole > EVQ_TS_MAX_SECTION) {
            section->open = false;
            return size;
        }
        if (section->size == whole) {
            section->open = false;
            read_section(programs, section);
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
static evq_ts_section *section_for(evq_ts_programs *programs, uint32_t pid) {
    evq_ts_section *closed = NULL;
    for (size_t i = 0; i < EVQ_TS_OPEN_SECTIONS; i++) {
        evq_ts_section *section = &programs->sections[i];
        if (!section->open) {
            closed = section;
        } else if (section->pid == pid) {
            return section;
        }
    }
    return closed;
}

void evq_ts_programs_read(evq_ts_programs *programs, uint32_t pid, bool starts, const uint8_t *data,
                          size_t size) {
    evq_ts_section *section = section_for(programs, pid);
    if (!starts) {
        if (section) {
            extend(programs, section, data, size);
        }
        return;
    }
    if (size == 0 || data[0] >= size) {
        return;
    }
    if (section) {
        extend(programs, section, data + 1, data[0]); /* pointer_field: the end of the one before */
    } else {
        section = &programs->sections[programs->oldest_section++ % EVQ_TS_OPEN_SECTIONS];
    }
    section->open = false;
    for (size_t at = 1 + (size_t)data[0]; at < size && data[at] != STUFFING;) {
        section->open = true;
        section->pid = (uint16_t)pid;
        section->size = 0;
        at += extend(programs, section, data + at, size - at);
    }
}
