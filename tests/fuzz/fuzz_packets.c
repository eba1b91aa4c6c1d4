/* Demuxed packets with their time stamps, and avcC records. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_records((fuzz_input){data, size}, EDGEVQ_FORMAT_PACKETS, false);
    return 0;
}
