/* Packets that a demuxer took out of MP4, Matroska, FLV and the like (ISO/IEC 14496-15). */
#ifndef EVQ_TRANSPORT_DEMUXED_H
#define EVQ_TRANSPORT_DEMUXED_H

#include "transport/annexb.h"

/* It starts zeroed. */
typedef struct evq_demuxed {
    uint8_t length_size; /* from an avcC or hvcC record, or 0 */
    bool has_lengths;    /* the last packet that left no doubt had length prefixes */
    bool refused;        /* the record is of a codec that the sink does not read */
} evq_demuxed;

/* Reads an avcC or hvcC record, or NAL units with start codes. */
void evq_demuxed_config(evq_demuxed *demuxed, evq_annexb *units, const uint8_t *data, size_t size);

void evq_demuxed_send(evq_demuxed *demuxed, evq_annexb *units, const uint8_t *data, size_t size);

/* Whether units, each after a length of `length_size` bytes, fill the data exactly. */
bool evq_lengths_fit(const uint8_t *data, size_t size, size_t length_size);

/* Sends such units. The last is cut if its length runs past the data. */
void evq_send_prefixed(evq_annexb *units, const uint8_t *data, size_t size, size_t length_size);

#endif
