/* NAL units as MP4, Matroska, FLV and the like hold them (ISO/IEC 14496-15). */
#ifndef EVQ_FRAMING_NAL_PACKETS_H
#define EVQ_FRAMING_NAL_PACKETS_H

#include "framing/nal/annexb.h"

#define EVQ_USUAL_LENGTH_SIZE 4

/* EVQ_FORM_PACKET, EVQ_FORM_SAMPLE, and the end of any form. */
void evq_nal_packet(evq_framer *framer, const uint8_t *data, size_t size);
void evq_nal_sample(evq_framer *framer, const uint8_t *data, size_t size);
void evq_nal_end(evq_framer *framer, bool cut);

/* Whether units, each after a length of `length_size` bytes, fill the data exactly. */
bool evq_lengths_fit(const uint8_t *data, size_t size, size_t length_size);

/* Sends such units. The last is cut if its length runs past the data. */
void evq_send_prefixed(evq_framer *framer, const uint8_t *data, size_t size, size_t length_size);

#endif
