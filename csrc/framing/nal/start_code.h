/* Searches for the start code 00 00 01. */
#ifndef EVQ_FRAMING_NAL_START_CODE_H
#define EVQ_FRAMING_NAL_START_CODE_H

#include "support/base.h"

/* Both return the offset of the first whole start code, or `size` if there is none. */
size_t evq_find_start_code(const uint8_t *data, size_t size);
size_t evq_find_start_code_plain(const uint8_t *data, size_t size);

#endif
