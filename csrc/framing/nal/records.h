/* The configuration records avcC and hvcC (ISO/IEC 14496-15), or NAL units with start codes. */
#ifndef EVQ_FRAMING_NAL_RECORDS_H
#define EVQ_FRAMING_NAL_RECORDS_H

#include "framing/nal/annexb.h"

/* EDGEVQ_CODEC_ANY if it is neither record. */
edgevq_codec evq_nal_record_codec(const uint8_t *data, size_t size);

void evq_nal_record(evq_framer *framer, const uint8_t *data, size_t size);

#endif
