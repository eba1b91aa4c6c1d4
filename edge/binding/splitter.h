/* Runs only the core's transport layer, to get the NAL units of any input for a decoder. */
#ifndef EVQ_SPLITTER_H
#define EVQ_SPLITTER_H

#include "collector.h"

typedef struct evq_split_unit {
    int64_t time;
    size_t size;
} evq_split_unit;

/* Each call replaces the units that the call before it gave. */
typedef struct evq_splitter {
    void *memory, *transport;
    evq_list units; /* of evq_split_unit */
    evq_list bytes; /* theirs, end to end with no start codes; then those of `pending` */
    evq_split_unit pending;
    int out_of_memory;
} evq_splitter;

/* The splitter starts zeroed. */
edgevq_status evq_splitter_open(evq_splitter *splitter, const edgevq_settings *settings);
void evq_splitter_config(evq_splitter *splitter, const void *data, size_t size);
void evq_splitter_send(evq_splitter *splitter, const void *data, size_t size, int64_t time);
void evq_splitter_flush(evq_splitter *splitter);
void evq_splitter_close(evq_splitter *splitter);

#endif
