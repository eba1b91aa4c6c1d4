/* All of AV1 under each probe: as a byte stream, in MPEG-TS, as a demuxer's packets or in RTP. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input input = {data, size};
    uint32_t form = take_number(&input, 1) % 4;
    if (form < 2) {
        fuzz_byte_stream(input, form ? EDGEVQ_FORMAT_TS : EDGEVQ_FORMAT_ANNEXB);
    } else {
        fuzz_records(input, form == 2 ? EDGEVQ_FORMAT_PACKETS : EDGEVQ_FORMAT_RTP, false);
    }
    return 0;
}
