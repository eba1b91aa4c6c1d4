/* MPEG transport streams. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_byte_stream((fuzz_input){data, size}, EDGEVQ_FORMAT_TS);
    return 0;
}
