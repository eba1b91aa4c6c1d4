#include "features/papers/papers.h"

enum {
    NEED_TALLY = EVQ_ROSSHOLM | EVQ_STAELENS,
    NEED_VECTORS = NEED_TALLY | EVQ_PANDREMMENOU,
    NEED_LOSS = EVQ_STAELENS | EVQ_PANDREMMENOU | EVQ_CHIN_LOSS
};

/* Without calls to them, a linker that drops unused sections drops the papers' code. */
#ifdef EDGEVQ_NO_PAPERS
#define BUILT false
#else
#define BUILT true
#endif

static bool runs(const evq_papers *stage, uint32_t papers) {
    return BUILT && (papers & ~stage->idle) != 0;
}

uint32_t evq_paper_of(uint32_t feature) {
    static const uint16_t firsts[] = {EVQ_F_avg_qp_all, EVQ_F_B_pictures, EVQ_F_Intra_pct,
                                      EVQ_F_dct_activity, EVQ_F_plr};
    uint32_t paper = 0;
    for (uint32_t i = 0; i < EVQ_COUNT(firsts) && feature >= firsts[i]; i++) {
        paper = 1U << i;
    }
    return paper;
}

void evq_papers_carve(evq_papers *stage, const evq_geometry *geometry, evq_carver *carver) {
    if (!BUILT) {
        return;
    }
    evq_slice_tracker_carve(&stage->tracker, geometry, carver);
    evq_chin_coding_carve(&stage->chin_coding, geometry, carver);
    evq_chin_loss_carve(&stage->chin_loss, geometry, carver);
}

void evq_papers_observe(evq_papers *stage, const evq_mb_detail *detail) {
    if (runs(stage, NEED_VECTORS)) {
        evq_vectors vectors = evq_vectors_of(detail);
        if (runs(stage, NEED_TALLY)) {
            evq_tally_add(&stage->parsed, detail->mb, &vectors);
        }
        if (runs(stage, EVQ_PANDREMMENOU)) {
            evq_pandremmenou_observe(&stage->pandremmenou, detail, &vectors);
        }
    }
    if (runs(stage, EVQ_CHIN_CODING)) {
        evq_chin_coding_observe(&stage->chin_coding, detail);
    }
}

void evq_papers_measure(evq_papers *stage, const evq_frame *frame) {
    evq_fill(&stage->tally, 0, sizeof stage->tally);
    if (!frame->record.lost) {
        stage->tally = stage->parsed;
        evq_fill(&stage->parsed, 0, sizeof stage->parsed);
    }
    if (runs(stage, NEED_LOSS)) {
        evq_slice_loss_measure(&stage->tracker, frame, &stage->loss);
    }
    if (runs(stage, EVQ_STAELENS)) {
        evq_staelens_measure(&stage->staelens, frame, &stage->tally, &stage->loss);
    }
    if (runs(stage, EVQ_PANDREMMENOU)) {
        evq_pandremmenou_measure(&stage->pandremmenou, frame, &stage->loss);
    }
    if (runs(stage, EVQ_CHIN_CODING)) {
        evq_chin_coding_measure(&stage->chin_coding, frame);
    }
    if (runs(stage, EVQ_CHIN_LOSS)) {
        evq_chin_loss_measure(&stage->chin_loss, frame, &stage->loss);
    }
}

void evq_papers_add(evq_papers_sums *sums, const evq_papers *stage, const evq_frame *frame) {
    if (runs(stage, EVQ_ROSSHOLM)) {
        evq_rossholm_add(&sums->rossholm, frame, &stage->tally);
    }
    if (runs(stage, EVQ_STAELENS)) {
        evq_staelens_add(&sums->staelens, &stage->staelens, &stage->loss);
    }
    if (runs(stage, EVQ_PANDREMMENOU)) {
        evq_pandremmenou_add(&sums->pandremmenou, &stage->pandremmenou);
    }
    if (runs(stage, EVQ_CHIN_CODING)) {
        evq_chin_coding_add(&sums->chin_coding, &stage->chin_coding);
    }
    if (runs(stage, EVQ_CHIN_LOSS)) {
        evq_chin_loss_add(&sums->chin_loss, &stage->chin_loss, &stage->loss);
    }
}

void evq_papers_features(const evq_papers_sums *sums, float *features) {
    if (!BUILT) {
        return;
    }
    evq_rossholm_features(&sums->rossholm, features);
    evq_staelens_features(&sums->staelens, features);
    evq_pandremmenou_features(&sums->pandremmenou, features);
    evq_chin_coding_features(&sums->chin_coding, features);
    evq_chin_loss_features(&sums->chin_loss, features);
}
