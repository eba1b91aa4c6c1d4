/* What the fuzz targets share. Besides the sanitizers' findings, a broken promise of edgevq.h
 * stops the run. */
#ifndef FUZZ_HARNESS_H
#define FUZZ_HARNESS_H

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "edgevq.h"

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0 : (fprintf(stderr, "broken promise: %s\n", #condition), abort()))

typedef struct fuzz_input {
    const uint8_t *data;
    size_t size;
} fuzz_input;

typedef struct fuzz_session {
    edgevq_context *context;
    size_t allocations; /* held now */
    int64_t frames;
    bool after_lost;
    bool unreadable; /* frames may have been taken back */
} fuzz_session;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Takes a little-endian number from the front; bytes past the end count as zero. */
uint32_t take_number(fuzz_input *input, size_t bytes);

/* Takes up to `size` bytes, as a heap block of their own so that reading past them is caught. */
uint8_t *take_copy(fuzz_input *input, size_t *size);

/* Settings with checking callbacks. One byte of the input chooses the probe and the options. */
edgevq_settings take_settings(fuzz_input *input, fuzz_session *session, edgevq_format format);

void check_status(fuzz_session *session, edgevq_status status);
void check_scores(const edgevq_score *scores, size_t count);
void finish_session(fuzz_session *session);

/* Sends the rest of the input in pieces whose size the input chooses. */
void fuzz_byte_stream(fuzz_input input, edgevq_format format);

/* Sends the rest as records: a byte for the kind, two for the size, four for the time, the data. */
void fuzz_records(fuzz_input input, edgevq_format format, bool decoder);

#endif
