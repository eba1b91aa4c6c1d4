/* Opens and runs each table on standard input, where a 32-bit size comes before each. Prints a line
 * a table: its status, then its message or its scores. Each lies at an odd address, and ends where
 * its allocation does, so that the sanitizers see any misaligned or stray read. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "edgevq.h"

static void run(const uint8_t *table, size_t size) {
    edgevq_model model;
    const char *message = NULL;
    const edgevq_status status = edgevq_model_open(&model, table, size, &message);
    printf("%d %s", status, message ? message : "");

    const size_t input_count = edgevq_model_input_count(&model);
    float *inputs = malloc(input_count * sizeof(float));
    for (size_t i = 0; i < input_count; i++) {
        inputs[i] = (float)strlen(edgevq_model_input_name(&model, i));
    }
    edgevq_score scores[EDGEVQ_MAX_SCORES];
    const size_t count = edgevq_model_predict(&model, inputs, scores);
    for (size_t i = 0; i < count; i++) {
        printf("%.9g %zu ", scores[i].value, strlen(scores[i].name));
    }
    printf("\n");
    free(inputs);
}

int main(void) {
    uint32_t size = 0;
    while (fread(&size, sizeof size, 1, stdin) == 1) {
        uint8_t *memory = malloc((size_t)size + 1);
        if (fread(memory + 1, 1, size, stdin) == size) {
            run(memory + 1, size);
        }
        free(memory);
    }
    return 0;
}
