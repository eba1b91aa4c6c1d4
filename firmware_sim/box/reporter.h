/* The box's summary records: it prints each as an event, and publishes it if it has a broker. */
#ifndef BOX_REPORTER_H
#define BOX_REPORTER_H

#include "edgevq_record.h"
#include "options.h"
#include "publisher.h"

/* Without --device it does nothing. */
typedef struct reporter {
    edgevq_recorder recorder;
    char channel[EDGEVQ_RECORD_NAME_BYTES + 1], model[EDGEVQ_RECORD_NAME_BYTES + 1];
    bool publishes;
    uint32_t carried; /* the dropped records that the next one tells of */
    publisher_state told;
} reporter;

/* Those that return text return NULL, or the cause of a refusal. */
const char *reporter_start(reporter *self, const options *options);

/* Whether records could be made with another channel or model. NULL stands for the present one. */
const char *reporter_check(const reporter *self, const char *channel, const char *model);

/* Ends the record of the old names, and takes those that are not NULL. */
void reporter_rename(reporter *self, const char *channel, const char *model);

void reporter_window(reporter *self, const edgevq_window *window, const edgevq_details *details);
void reporter_count_drops(reporter *self, uint32_t datagrams);

/* Call it often, with the time without video since the last call. */
void reporter_pass_time(reporter *self, int64_t silent_ms);

void reporter_finish(reporter *self);

#endif
