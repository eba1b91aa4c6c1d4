/* What the program association and program map tables say about video (H.222.0, 2.4.4). */
#ifndef EVQ_TRANSPORT_TS_PROGRAMS_H
#define EVQ_TRANSPORT_TS_PROGRAMS_H

#include "support/base.h"

enum {
    EVQ_TS_MAX_PROGRAMS = 256,
    EVQ_TS_MAX_SECTION = 1024,
    EVQ_TS_OPEN_SECTIONS = 4,
    EVQ_TS_TYPE_H264 = 0x1B
};

typedef struct evq_ts_program {
    uint16_t number, map_pid;
    uint16_t video_pid, clock_pid;
    uint8_t video_type; /* its H.264 stream's, else its first video stream's, else 0 */
    bool mapped;        /* its map table has come */
} evq_ts_program;

/* A section that is being put together from packets. */
typedef struct evq_ts_section {
    bool open;
    uint16_t pid, size;
    uint8_t data[EVQ_TS_MAX_SECTION];
} evq_ts_section;

/* It starts zeroed. */
typedef struct evq_ts_programs {
    evq_ts_program list[EVQ_TS_MAX_PROGRAMS]; /* in the association table's order */
    size_t count;
    uint32_t associations;      /* how often that table has come */
    uint8_t map_pids[8192 / 8]; /* a bit for each PID that may carry a map table */
    evq_ts_section sections[EVQ_TS_OPEN_SECTIONS];
    size_t oldest_section;
} evq_ts_programs;

EVQ_INLINE bool evq_ts_carries_tables(const evq_ts_programs *programs, uint32_t pid) {
    return pid == 0 || (programs->map_pids[pid / 8] >> (pid % 8) & 1);
}

/* Reads the payload of a packet that carries tables. */
void evq_ts_programs_read(evq_ts_programs *programs, uint32_t pid, bool starts, const uint8_t *data,
                          size_t size);

/* The program with this number, or NULL. */
const evq_ts_program *evq_ts_program_numbered(const evq_ts_programs *programs, uint32_t number);

/* Says why video of this stream type cannot be read; NULL for H.264 and for what is not video. */
const char *evq_ts_codec_refusal(uint8_t stream_type);

#endif
