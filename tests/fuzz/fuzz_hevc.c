/* All of HEVC under each probe, and the change from one codec to the other. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_byte_stream((fuzz_input){data, size}, EDGEVQ_FORMAT_ANNEXB);
    return 0;
}
