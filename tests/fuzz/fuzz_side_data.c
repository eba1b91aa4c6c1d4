/* The decoder probe: packets, and the side data that libavcodec exports for them. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_records((fuzz_input){data, size}, EDGEVQ_FORMAT_PACKETS, true);
    return 0;
}
