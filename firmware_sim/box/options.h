/* The box's command line. */
#ifndef BOX_OPTIONS_H
#define BOX_OPTIONS_H

#include <stdbool.h>

#include "edgevq.h"

typedef struct options {
    edgevq_settings settings;
    const char *channel, *model;
    size_t arena_bytes;
    uint32_t silence_ms, give_up_ms;
    const char *device, *channel_name, *labels; /* of the summary records */
    const char *push, *ca_file, *certificate, *key;
    uint32_t record_seconds, spool_records;
} options;

/* Prints the usage and returns false if the arguments are wrong. */
bool options_parse(options *self, int count, char **arguments);

#endif
