/* Header elements with a range. A value outside it makes the whole structure read as overrun. */
#ifndef EVQ_CODEC_HEVC_SYNTAX_H
#define EVQ_CODEC_HEVC_SYNTAX_H

#include "codec/nal/bits.h"

void evq_hevc_require(evq_bits *bits, bool condition);

/* These return 0 for a value that is out of range. */
uint32_t evq_hevc_ue(evq_bits *bits, uint32_t most);
int32_t evq_hevc_se(evq_bits *bits, int32_t least, int32_t most);
/* u(v): an index below `count`, in Ceil(Log2(count)) bits. */
uint32_t evq_hevc_index(evq_bits *bits, uint32_t count);

void evq_hevc_skip_bits(evq_bits *bits, uint32_t count);
/* Passes over so many ue(v) or se(v). */
void evq_hevc_skip_codes(evq_bits *bits, uint32_t count);

#endif
