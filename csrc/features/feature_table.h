/* The one table of features. Each group lists FEATURE(name, unit, probes, meaning). */
#ifndef EVQ_FEATURES_FEATURE_TABLE_H
#define EVQ_FEATURES_FEATURE_TABLE_H

#include "edgevq.h"
#include "support/base.h"

enum {
    EVQ_PARSER = 1 << EDGEVQ_PROBE_PARSER,
    EVQ_SAMPLED = 1 << EDGEVQ_PROBE_SAMPLED,
    EVQ_HEADERS = 1 << EDGEVQ_PROBE_HEADERS,
    EVQ_DECODER = 1 << EDGEVQ_PROBE_DECODER,
    EVQ_SYNTAX_PROBES = EVQ_PARSER | EVQ_SAMPLED,
    EVQ_BLOCK_PROBES = EVQ_SYNTAX_PROBES | EVQ_DECODER,
    EVQ_ALL_PROBES = EVQ_BLOCK_PROBES | EVQ_HEADERS
};

/* The papers' features come last: they cost most, and are computed only on request. */
#define FEATURE(name, unit, probes, meaning) EVQ_F_##name,
enum {
#include "features/basic_features.def"
    EVQ_BASIC_FEATURES,
    EVQ_LAST_BASIC_FEATURE = EVQ_BASIC_FEATURES - 1,
#include "features/distortion_features.def"
#include "features/loss_features.def"
    EVQ_FIRST_PAPER_FEATURE,
    EVQ_BEFORE_PAPER_FEATURES = EVQ_FIRST_PAPER_FEATURE - 1,
#include "features/paper_features.def"
    EVQ_FEATURE_COUNT
};
#undef FEATURE

#endif
