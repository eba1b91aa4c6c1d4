/* RTP that carries H.264 or a transport stream. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_records((fuzz_input){data, size}, EDGEVQ_FORMAT_RTP, false);
    return 0;
}
