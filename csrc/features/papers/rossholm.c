#include "features/papers/rossholm.h"

#include "support/maths.h"

static const uint16_t classes[EVQ_ROSSHOLM_CLASSES] = {
    EVQ_CLASS_INTRA,
    EVQ_CLASS_CODED_INTER,
    EVQ_CLASS_SKIP,
    EVQ_CLASS_16X16,
    EVQ_CLASS_HALVED | EVQ_CLASS_SUB_8X8,
    EVQ_CLASS_BELOW_8X8,
};

void evq_rossholm_add(evq_rossholm_sums *sums, const evq_frame *frame, const evq_tally *tally) {
    if (frame->record.lost || !evq_known(frame->record.qp_mean)) {
        return;
    }
    sums->frames++;
    sums->qp += frame->record.qp_mean;
    sums->bytes += frame->record.bytes;
    if (tally->mbs == 0) {
        return;
    }
    sums->parsed++;
    for (uint32_t i = 0; i < EVQ_ROSSHOLM_CLASSES; i++) {
        sums->percents[i] += evq_tally_percent(tally, classes[i]);
    }
    sums->vectors += tally->vectors.count;
    sums->length += tally->vectors.length;
}

void evq_rossholm_features(const evq_rossholm_sums *sums, float *features) {
    if (sums->frames == 0) {
        return;
    }
    features[EVQ_F_avg_qp_all] = evq_ratio(sums->qp, sums->frames);
    features[EVQ_F_bits_per_frame] = evq_ratio(sums->bytes * 8 / 1000, sums->frames);
    for (uint32_t i = 0; i < EVQ_ROSSHOLM_CLASSES; i++) {
        features[EVQ_F_intra_blocks + i] = evq_ratio(sums->percents[i], sums->parsed);
    }
    features[EVQ_F_frame_rate] = features[EVQ_F_fps];
    features[EVQ_F_avg_mv] = evq_ratio(sums->length, sums->vectors);
}
