/* All of VP9 under each probe, as a demuxer's packets or in RTP. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input input = {data, size};
    edgevq_format format = take_number(&input, 1) & 1 ? EDGEVQ_FORMAT_RTP : EDGEVQ_FORMAT_PACKETS;
    fuzz_records(input, format, false);
    return 0;
}
