/* Tells where pictures begin among units, by the word of a context that reads their headers. */
#ifndef EVQ_PICTURES_H
#define EVQ_PICTURES_H

#include "collector.h"

typedef enum evq_part {
    EVQ_PART_OTHER, /* it goes with the picture of the next unit that has one */
    EVQ_PART_PARAMETERS,
    EVQ_PART_PASSED_OVER, /* a slice that belongs to no picture that can be shown */
    EVQ_PART_BEGINS,      /* a frame that is shown, or the hidden ones before it */
    EVQ_PART_GOES_ON
} evq_part;

typedef struct evq_unit_place {
    edgevq_codec codec; /* that it was read as; 0 if it was not looked at */
    evq_part part;
    uint8_t idr; /* nothing from its frame on refers to anything before */
} evq_unit_place;

/* It starts zeroed, and does not move. */
typedef struct evq_picture_finder {
    edgevq_context *context; /* its owner tells it of each unit, and closes it */
    int64_t begun;
    uint32_t bytes;
    uint8_t has_frame; /* units have been placed in one that is yet to be shown */
    uint8_t shown, key;
} evq_picture_finder;

edgevq_status evq_finder_open(evq_picture_finder *finder);

/* These two go before and after each unit. `unit` is its bytes, or NULL for an event. */
void evq_finder_expect(evq_picture_finder *finder);
evq_unit_place evq_finder_place(evq_picture_finder *finder, const char *unit);

/* As evq_framing.pack. Returns -1 if each unit is a packet. `head` has room for 16 bytes. */
int evq_pack_unit(edgevq_codec codec, const char *unit, size_t size, char *head, size_t *replaced);

#endif
