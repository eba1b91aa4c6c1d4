#include "features/feature_table.h"

#ifdef EDGEVQ_NO_FEATURE_TEXT /* prose is of no use in firmware */
#define FEATURE(name, unit, probes, meaning) [EVQ_F_##name] = {#name, unit, "", probes},
#else
#define FEATURE(name, unit, probes, meaning) [EVQ_F_##name] = {#name, unit, meaning, probes},
#endif
static const edgevq_feature features[] = {
#include "features/basic_features.def"
#include "features/distortion_features.def"
#include "features/loss_features.def"
#ifndef EDGEVQ_NO_PAPERS
#include "features/paper_features.def"
#endif
};
#undef FEATURE

size_t edgevq_feature_count(void) {
    return EVQ_COUNT(features);
}

const edgevq_feature *edgevq_feature_at(size_t index) {
    return index < EVQ_COUNT(features) ? &features[index] : NULL;
}

int edgevq_feature_find(const char *name) {
    for (int index = 0; name && index < (int)EVQ_COUNT(features); index++) {
        if (evq_same_text(name, features[index].name)) {
            return index;
        }
    }
    return -1;
}
