/* edgevq: a summary record of each minute of viewing, small enough to send home from every device.
 * SPDX-License-Identifier: Apache-2.0
 *
 * A record is one line of JSON, which docs/fleets.md describes. All its measurements are whole
 * numbers, so records add up exactly. `now` is the clock, in seconds since 1970. */
#ifndef EDGEVQ_RECORD_H
#define EDGEVQ_RECORD_H

#include "edgevq.h"

#ifdef __cplusplus
extern "C" {
#endif

#define EDGEVQ_RECORD_VERSION 1
/* The most that the names and labels may take of a record. A minute's is then under 600 bytes. */
#define EDGEVQ_RECORD_NAME_BYTES 168
/* Room for any record, with the zero that ends it. */
#define EDGEVQ_RECORD_BYTES 720

/* Set it to zero, and then fill in the first fields. The texts are UTF-8, and stay the caller's.
 * To change one, as at a change of channel, call edgevq_record_end first. */
typedef struct edgevq_recorder {
    const char *device;  /* letters, digits and . _ : - */
    const char *channel; /* NULL counts as empty */
    const char *labels;  /* NULL, or as in "region=north,box=x1" */
    const char *model;   /* NULL for the default model of the last window's probe */
    uint32_t run;        /* a random number, which tells this run's records from the last run's */
    uint32_t seconds;    /* that a record covers; 0 means 60 */
    char text[EDGEVQ_RECORD_BYTES]; /* the last record */
    double state[48];               /* the library's */
} edgevq_recorder;

/* What a device may know that no window shows. */
typedef enum edgevq_record_count {
    EDGEVQ_RECORD_STALLS = 0,
    EDGEVQ_RECORD_STALL_SECONDS = 1,
    EDGEVQ_RECORD_OUTAGE_SECONDS = 2,
    EDGEVQ_RECORD_OWN_DROPS = 3,      /* datagrams or buffers that the device itself dropped */
    EDGEVQ_RECORD_RECORDS_DROPPED = 4 /* earlier records that could not be delivered */
} edgevq_record_count;

/* NULL, or why no record can be made with these names. */
EDGEVQ_API const char *edgevq_record_check(const edgevq_recorder *recorder);

/* Call it from `on_window`, with edgevq_get_details. Returns a record when one is due, or else
 * NULL. An outage in the window counts as a stall too. */
EDGEVQ_API const char *edgevq_record_window(edgevq_recorder *recorder, const edgevq_window *window,
                                            const edgevq_details *details, double now);

/* Returns the record of what is left, or NULL if nothing is. The recorder can be used on. */
EDGEVQ_API const char *edgevq_record_end(edgevq_recorder *recorder, double now);

/* Reports `seconds` more without video, by the clock, and returns a record when one is due. It is
 * an outage and a stall, and counts once even if later windows show it too. With 0 it only asks. */
EDGEVQ_API const char *edgevq_record_silence(edgevq_recorder *recorder, double seconds, double now);

EDGEVQ_API void edgevq_record_add(edgevq_recorder *recorder, edgevq_record_count count,
                                  double amount);

#ifdef __cplusplus
}
#endif

#endif
