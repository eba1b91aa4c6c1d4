#include "stats/feature_table.h"

#define FEATURE(name, unit, probes, meaning) [EVQ_F_##name] = {#name, unit, meaning, probes},
static const edgevq_feature features[EVQ_FEATURE_COUNT] = {
#include "stats/basic_features.def"
#include "stats/distortion_features.def"
#include "stats/loss_features.def"
#include "stats/papers/features.def"
};
#undef FEATURE

size_t edgevq_feature_count(void) {
    return EVQ_FEATURE_COUNT;
}

const edgevq_feature *edgevq_feature_at(size_t index) {
    return index < EVQ_FEATURE_COUNT ? &features[index] : NULL;
}

static bool same_text(const char *a, const char *b) {
    while (*a && *a == *b) {
        a++;
        b++;
    }
    return *a == *b;
}

int edgevq_feature_find(const char *name) {
    for (int index = 0; name && index < EVQ_FEATURE_COUNT; index++) {
        if (same_text(name, features[index].name)) {
            return index;
        }
    }
    return -1;
}
