/* Makes frames of fields that are coded as pictures of their own, as in HEVC. The two fields of a
 * frame have neighbouring order counts, but others may be coded between them. */
#ifndef EVQ_CONTEXT_FIELD_PAIRS_H
#define EVQ_CONTEXT_FIELD_PAIRS_H

#include "timeline/timeline.h"

#define EVQ_MAX_LONE_FIELDS 12

typedef struct evq_timed_record {
    edgevq_frame record;
    evq_lapse lapse;
} evq_timed_record;

/* It starts zeroed. */
typedef struct evq_field_pairs {
    evq_timed_record lone[EVQ_MAX_LONE_FIELDS]; /* the oldest first */
    uint32_t count;
    uint32_t odd_lost; /* a lost field without a record, which no frame has counted yet */
    int64_t fields;    /* so far, lost ones included */
} evq_field_pairs;

/* Takes a field, and returns whether it has put a frame in its place. Fields that find no partner
 * are paired with each other, so there are always half as many frames. */
bool evq_pair_field(evq_field_pairs *pairs, evq_timed_record *field);

/* The frames that are made by so many lost fields without records. */
uint32_t evq_pair_lost_fields(evq_field_pairs *pairs, uint32_t fields);

/* Gives a frame of the oldest fields that wait. Returns false if none does. */
bool evq_take_lone_fields(evq_field_pairs *pairs, evq_timed_record *frame);

#endif
