/* What a transport stream's tables say about its video: the program association and program map
 * tables (H.222.0, 2.4.4), and the names in DVB's service description table. */
#ifndef EVQ_TRANSPORT_TS_PROGRAMS_H
#define EVQ_TRANSPORT_TS_PROGRAMS_H

#include "transport/ts_sections.h"
#include "transport/ts_types.h"

enum {
    EVQ_TS_MAX_PROGRAMS = 256,
    EVQ_TS_MAX_SERVICES = 64,
    EVQ_TS_MAX_NAME = 61,
    EVQ_TS_SERVICES_PID = 0x11
};

typedef struct evq_ts_program {
    uint16_t number, map_pid;
    uint16_t video_pid, clock_pid;
    evq_ts_type video_type; /* of its first video stream of the highest rank, or 0 */
    uint8_t videos;         /* how many video streams it has */
    bool mapped;            /* its map table has come */
} evq_ts_program;

typedef struct evq_ts_service {
    uint16_t number; /* of its program; 0 for a free place */
    uint8_t name_size;
    uint8_t name[EVQ_TS_MAX_NAME];
} evq_ts_service;

typedef struct evq_ts_programs {
    uint32_t codecs;                          /* as in evq_sink */
    evq_ts_program list[EVQ_TS_MAX_PROGRAMS]; /* in the association table's order */
    size_t count;
    uint32_t associations;      /* how often that table has come since it gained a program */
    uint8_t map_pids[8192 / 8]; /* a bit for each PID that may carry a map table */
    evq_ts_service services[EVQ_TS_MAX_SERVICES];
    evq_ts_sections sections;
} evq_ts_programs;

void evq_ts_programs_init(evq_ts_programs *programs, uint32_t codecs);

EVQ_INLINE bool evq_ts_carries_tables(const evq_ts_programs *programs, uint32_t pid) {
    return pid == 0 || pid == EVQ_TS_SERVICES_PID || (programs->map_pids[pid / 8] >> (pid % 8) & 1);
}

/* Each gives NULL where there is none. */
const evq_ts_program *evq_ts_program_numbered(const evq_ts_programs *programs, uint32_t number);
const evq_ts_service *evq_ts_service_numbered(const evq_ts_programs *programs, uint32_t number);

#endif
