/* Prints every feature of the Annex B stream on standard input, as "name value" lines. */
#include <stdio.h>
#include <stdlib.h>

#include "../support/heap.h"
#include "edgevq.h"

int main(void) {
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = heap_allocator();
    settings.all_features = 1;
    edgevq_context *context;
    if (edgevq_open(&context, &settings) != EDGEVQ_OK) {
        return 1;
    }
    char piece[4096];
    for (size_t size; (size = fread(piece, 1, sizeof piece, stdin)) > 0;) {
        edgevq_send(context, piece, size, EDGEVQ_NO_TIME);
    }
    edgevq_flush(context);
    edgevq_window summary;
    edgevq_status status = edgevq_get_summary(context, &summary);
    for (size_t i = 0; status == EDGEVQ_OK && i < edgevq_feature_count(); i++) {
        printf("%s %g\n", edgevq_feature_at(i)->name, summary.features[i]);
    }
    edgevq_close(context);
    return status != EDGEVQ_OK;
}
