/* WebM, as records: pieces of the stream, and a player's calls. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_records((fuzz_input){data, size}, EDGEVQ_FORMAT_WEBM, false);
    return 0;
}
