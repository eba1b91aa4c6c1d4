#include "transport/ts_programs.h"

enum {
    TABLE_ASSOCIATION = 0,
    TABLE_MAP = 2,
    TABLE_SERVICES = 0x42, /* of this transport stream, not of another */
    SERVICE_DESCRIPTOR = 0x48,
    HEADER_SIZE = EVQ_TS_SECTION_HEADER
};

static uint16_t read_pid(const uint8_t *data) {
    return evq_be16(data) & 0x1FFF;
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
    if (old == programs->count) {
        programs->associations = 0;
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
    program->videos = 0;
    size_t at = HEADER_SIZE + 4 + evq_ts_length(data + HEADER_SIZE + 2);
    for (; at + 5 <= end; at += 5 + evq_ts_length(data + at + 3)) {
        const size_t described = evq_min_size(evq_ts_length(data + at + 3), end - at - 5);
        const evq_ts_type type = evq_ts_type_of(data[at], data + at + 5, described);
        const uint32_t rank = evq_ts_rank(programs->codecs, type);
        program->videos += rank > 0;
        if (rank > evq_ts_rank(programs->codecs, program->video_type)) {
            program->video_type = type;
            program->video_pid = read_pid(data + at + 1);
        }
    }
}

static size_t service_place(const evq_ts_programs *programs, uint32_t number) {
    size_t place = 0;
    while (place < EVQ_TS_MAX_SERVICES && programs->services[place].number != number) {
        place++;
    }
    return place;
}

const evq_ts_service *evq_ts_service_numbered(const evq_ts_programs *programs, uint32_t number) {
    const size_t place = service_place(programs, number);
    return place < EVQ_TS_MAX_SERVICES ? &programs->services[place] : NULL;
}

/* EN 300 468, 6.2.33: the service's type, its provider's name and its own. */
static void name_service(evq_ts_programs *programs, uint32_t number, const uint8_t *data,
                         size_t size) {
    const size_t at = size > 2 ? 2 + (size_t)data[1] : size;
    if (at >= size || data[at] >= size - at) {
        return;
    }
    size_t place = service_place(programs, number);
    for (size_t i = 0; place == EVQ_TS_MAX_SERVICES && i < EVQ_TS_MAX_SERVICES; i++) {
        /* Radio services and those that have gone give up their places. */
        const evq_ts_program *holder =
            evq_ts_program_numbered(programs, programs->services[i].number);
        const bool stale = holder ? holder->mapped && holder->videos == 0 : programs->count > 0;
        place = programs->services[i].number == 0 || stale ? i : place;
    }
    const evq_ts_program *program = evq_ts_program_numbered(programs, number);
    if (place < EVQ_TS_MAX_SERVICES && !(program && program->mapped && program->videos == 0)) {
        evq_ts_service *service = &programs->services[place];
        service->number = (uint16_t)number;
        service->name_size = (uint8_t)evq_min_size(data[at], sizeof service->name);
        evq_copy(service->name, data + at + 1, service->name_size);
    }
}

/* The service description table (EN 300 468, 5.2.3). */
static void read_services(evq_ts_programs *programs, const uint8_t *data, size_t end) {
    for (size_t at = HEADER_SIZE + 3; at + 5 <= end;) {
        const uint32_t number = evq_be16(data + at);
        const size_t next = evq_min_size(at + 5 + evq_ts_length(data + at + 3), end);
        for (at += 5; at + 2 <= next && at + 2 + data[at + 1] <= next; at += 2U + data[at + 1]) {
            if (data[at] == SERVICE_DESCRIPTOR) {
                name_service(programs, number, data + at + 2, data[at + 1]);
            }
        }
        at = next;
    }
}

static void read_section(void *opaque, uint32_t pid, const uint8_t *data, size_t size) {
    if (pid == 0 && data[0] == TABLE_ASSOCIATION) {
        read_association(opaque, data, size);
    } else if (data[0] == TABLE_MAP) {
        read_map(opaque, pid, data, size);
    } else if (pid == EVQ_TS_SERVICES_PID && data[0] == TABLE_SERVICES) {
        read_services(opaque, data, size);
    }
}

void evq_ts_programs_init(evq_ts_programs *programs, uint32_t codecs) {
    evq_fill(programs, 0, sizeof *programs);
    programs->codecs = codecs;
    programs->sections.output = read_section;
    programs->sections.opaque = programs;
}
