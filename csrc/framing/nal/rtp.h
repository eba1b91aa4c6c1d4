/* The RTP payloads of H.264 (RFC 6184) and HEVC (RFC 7798). */
#ifndef EVQ_FRAMING_NAL_RTP_H
#define EVQ_FRAMING_NAL_RTP_H

#include "framing/framing.h"

int32_t evq_weigh_h264(const evq_payload *in);
int32_t evq_weigh_hevc(const evq_payload *in);

/* By a payload's first byte: whether it is of H.264's interleaved mode, which is not read. */
bool evq_is_interleaved(uint8_t first);

void evq_nal_payload(evq_framer *framer, const uint8_t *data, size_t size);

#endif
