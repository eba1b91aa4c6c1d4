/* Runs the core's transport and framing, to get the units of any input for a decoder. */
#ifndef EVQ_SPLITTER_H
#define EVQ_SPLITTER_H

#include "pictures.h"

/* An evq_marks, which cffi does not know. */
typedef struct evq_split_marks {
    float pixel_aspect;
    uint8_t given, transfer, turned, encrypted, decode_only;
} evq_split_marks;

/* A unit or, with no size, what else the transport told between two of them. */
typedef struct evq_split_unit {
    int64_t time;
    size_t size, encrypted_size; /* of its clear start, and of the rest */
    evq_split_marks marks;
    uint32_t label;
    uint32_t packets_received, packets_lost, packets_repaired, most_frames_lost;
    uint8_t exact, cut, discontinuity;
    edgevq_codec codec; /* that the carriage names */
    uint32_t warnings;
    edgevq_status failure;
    const char *message;
    evq_unit_place place;
} evq_split_unit;

/* Each call replaces the units that the call before it gave. */
typedef struct evq_splitter {
    void *memory, *transport;
    evq_list units; /* of evq_split_unit */
    evq_list bytes; /* theirs, end to end with no start codes; then those of `pending` */
    evq_split_unit pending;
    evq_split_marks marks;
    evq_picture_finder finder;
    int out_of_memory;
} evq_splitter;

/* The splitter starts zeroed. */
edgevq_status evq_splitter_open(evq_splitter *splitter, const edgevq_settings *settings);
void evq_splitter_config(evq_splitter *splitter, const void *data, size_t size);
void evq_splitter_send(evq_splitter *splitter, const void *data, size_t size, int64_t time);
void evq_splitter_stop_waiting(evq_splitter *splitter);
size_t evq_splitter_programs(const evq_splitter *splitter, edgevq_program *programs,
                             size_t capacity);
void evq_splitter_flush(evq_splitter *splitter);
void evq_splitter_close(evq_splitter *splitter);

/* Whether an RTP datagram resends one, or is parity, for the stream whose latest is `video`. */
int evq_is_repair(const char *data, size_t size, const char *video, size_t video_size);

/* Tells a context of one unit as its own transport would have. `bytes` are the unit's. */
edgevq_status evq_relay(edgevq_context *context, const evq_split_unit *unit, const char *bytes);

/* Whether the latest picture is to be decoded: not while the parser stands in, nor if it is
 * encrypted, nor if the stream has no credit for the work. */
int evq_wants_side_data(const edgevq_context *context);

/* Pictures are numbered from 0 as their first slices reach the context. */
int64_t evq_frames_begun(const edgevq_context *context);
edgevq_status evq_send_numbered_side_data(edgevq_context *context, const edgevq_side_data *data,
                                          const edgevq_luma_plane *luma, int64_t number);

#endif
