/* Model tables: loading, evaluating, and swapping into a context. */
#include <string.h>
#include <zlib.h>

#include "harness.h"

enum {
    SIZE_AT = 8,
    CHECKSUM_AT = 12,
    CHECKED_FROM = 16,
    MAX_INPUTS = 256
};

/* Without a true size and checksum, no mutation would get past the header. */
static void seal(uint8_t *table, size_t size) {
    uint32_t stated = (uint32_t)size;
    uint32_t checksum = (uint32_t)crc32(0, table + CHECKED_FROM, stated - CHECKED_FROM);
    memcpy(table + SIZE_AT, &stated, sizeof stated);
    memcpy(table + CHECKSUM_AT, &checksum, sizeof checksum);
}

static void predict(const edgevq_model *model, const uint32_t patterns[4]) {
    size_t count = edgevq_model_input_count(model);
    REQUIRE(count <= MAX_INPUTS);
    float *inputs = malloc(count * sizeof(float));
    for (size_t i = 0; i < count; i++) {
        REQUIRE(strlen(edgevq_model_input_name(model, i)) <= UINT16_MAX);
        memcpy(&inputs[i], &patterns[i % 4], sizeof(float));
    }
    edgevq_score scores[EDGEVQ_MAX_SCORES];
    check_scores(scores, edgevq_model_predict(model, inputs, scores));
    free(inputs);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input input = {data, size};
    fuzz_session session = {0};
    edgevq_settings settings = take_settings(&input, &session, EDGEVQ_FORMAT_ANNEXB);
    uint32_t unsealed = take_number(&input, 1) & 1;
    uint32_t patterns[4];
    for (size_t i = 0; i < 4; i++)
        patterns[i] = take_number(&input, 4);
    uint8_t *table = take_copy(&input, &size);
    if (!unsealed && size >= CHECKED_FROM)
        seal(table, size);
    edgevq_model model;
    const char *message = NULL;
    if (edgevq_model_open(&model, table, size, &message) == EDGEVQ_OK) {
        predict(&model, patterns);
        REQUIRE(edgevq_open(&session.context, &settings) == EDGEVQ_OK);
        check_status(&session, edgevq_set_model(session.context, table, size));
        finish_session(&session);
    } else {
        REQUIRE(strlen(message) > 0);
    }
    free(table);
    return 0;
}
