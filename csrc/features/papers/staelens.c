#include "features/papers/staelens.h"

#include "support/maths.h"

#define AT(name) (EVQ_F_##name - EVQ_F_perc_pb_4x4)

static const uint16_t classes[AT(abs_avg_coeff)] = {
    EVQ_CLASS_BELOW_8X8, EVQ_CLASS_SUB_8X8,     EVQ_CLASS_16X16,
    EVQ_CLASS_8X16,      EVQ_CLASS_16X8,        EVQ_CLASS_INTRA_4X4,
    EVQ_CLASS_INTRA_8X8, EVQ_CLASS_INTRA_16X16, EVQ_CLASS_PREDICTED_INTRA,
    EVQ_CLASS_SKIP,      EVQ_CLASS_PCM,
};

static uint32_t larger(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

static void describe_vectors(const evq_vectors *vectors, float *values) {
    double count = vectors->count, x = (double)vectors->abs_x, y = (double)vectors->abs_y;
    double xx = (double)vectors->xx, yy = (double)vectors->yy;
    values[AT(avg_mv_x)] = evq_ratio(x, count);
    values[AT(avg_mv_y)] = evq_ratio(y, count);
    values[AT(avg_mv_xy)] = evq_ratio(x + y, count);
    values[AT(stdev_mv_x)] = evq_spread(x, xx, count);
    values[AT(stdev_mv_y)] = evq_spread(y, yy, count);
    values[AT(stdev_mv_xy)] = evq_spread(x + y, xx + yy + 2 * (double)vectors->abs_xy, count);
    values[AT(perc_zero_mv)] = evq_ratio(100.0 * vectors->zeros, count);
}

static void describe_picture(const evq_tally *tally, float qp, float *values) {
    for (uint32_t i = 0; i < EVQ_STAELENS_CONTENT; i++) {
        values[i] = EVQ_UNKNOWN;
    }
    if (tally->mbs == 0) {
        return;
    }
    for (uint32_t i = 0; i < EVQ_COUNT(classes); i++) {
        values[i] = evq_tally_percent(tally, classes[i]);
    }
    double levels = 256.0 * tally->mbs;
    values[AT(abs_avg_coeff)] = evq_ratio((double)tally->level_sum, levels);
    values[AT(avg_qp)] = qp;
    values[AT(perc_zero_coeff)] = evq_ratio(100 * (levels - tally->coeffs), levels);
    if (tally->vectors.count > 0) {
        describe_vectors(&tally->vectors, values);
    }
}

static void add_picture(evq_staelens_content *content, const float *values) {
    for (uint32_t i = 0; i < EVQ_STAELENS_CONTENT; i++) {
        if (evq_known(values[i])) {
            content->sums[i] += values[i];
            content->counts[i]++;
        }
    }
}

/* An I picture's levels and QP have parameters of their own, and stay out of the others'. */
static void take_intra(evq_staelens_gop *gop, float *values) {
    gop->has_intra = evq_known(values[AT(perc_i_4x4)]);
    for (uint32_t i = 0; i < 3; i++) {
        gop->intra[i] = values[AT(perc_i_4x4) + i];
        gop->intra[3 + i] = values[AT(abs_avg_coeff) + i];
        values[AT(abs_avg_coeff) + i] = EVQ_UNKNOWN;
    }
}

static void follow_gop(evq_staelens *stage, const evq_frame *frame, const evq_slice_loss *loss) {
    evq_staelens_gop *gop = &stage->gop;
    if (loss->type == EVQ_TYPE_I || frame->picture->restart || gop->frames == 0) {
        stage->previous_length = gop->frames;
        stage->previous_b_pictures = gop->b_pictures;
        evq_fill(gop, 0, sizeof *gop);
        gop->id = frame->record.index;
    }
    gop->frames++;
    gop->length = larger(gop->frames, stage->previous_length);
    stage->b_run = loss->type == EVQ_TYPE_B ? stage->b_run + 1 : 0;
    gop->b_pictures = larger(gop->b_pictures, stage->b_run);
    if (loss->type == EVQ_TYPE_I) {
        take_intra(gop, stage->picture);
    }
    if (loss->lost == 0) {
        add_picture(&gop->by_type[loss->type], stage->picture);
    }
}

/* The bracket of equation 9. It is 0 for every B loss, so a small term ranks those by size. */
static float severity(const evq_staelens_event *event) {
    if (event->lost == 0) {
        return 0;
    }
    float share = (float)event->lost / (float)event->slices;
    if (event->type == EVQ_TYPE_I) {
        return 20 * (1.079F - share) * share;
    }
    return event->type == EVQ_TYPE_P ? (float)event->drops * share : 1e-6F * share;
}

static void note_burst(evq_staelens_event *event, uint32_t drops, uint32_t b_drops) {
    if (drops > event->drops) {
        event->drops = drops;
        event->b_drops = b_drops;
    }
}

static void add_loss(evq_staelens *stage, const evq_frame *frame, const evq_slice_loss *loss) {
    evq_staelens_event *event = &stage->latest;
    /* The loss of an I picture spreads through a new GOP, so it is always a new event. */
    if (event->open_drops == 0 || loss->leading == 0 || loss->type == EVQ_TYPE_I ||
        frame->picture->restart) {
        *event = (evq_staelens_event){.id = frame->record.index,
                                      .type = loss->type,
                                      .slices = loss->slices,
                                      .lost = loss->lost,
                                      .gop_index = stage->gop.frames - 1,
                                      .slice_index = loss->first};
    }
    uint32_t is_b = loss->type == EVQ_TYPE_B;
    event->open_drops += loss->leading;
    event->open_b_drops += is_b * loss->leading;
    note_burst(event, event->open_drops, event->open_b_drops);
    note_burst(event, loss->longest, is_b * loss->longest);
    if (loss->lost < loss->slices) {
        event->open_drops = loss->trailing;
        event->open_b_drops = is_b * loss->trailing;
    }
    event->picture_drops += loss->whole;
    event->spreading = event->spreading || frame->record.reference;
    event->drift++;
}

static void follow_events(evq_staelens *stage, const evq_frame *frame, const evq_slice_loss *loss) {
    evq_staelens_event *worst = &stage->worst, *latest = &stage->latest;
    worst->spreading = worst->spreading && !loss->clears;
    stage->hit = worst->spreading && loss->inherits;
    worst->drift += stage->hit;
    if (loss->lost == 0) {
        latest->open_drops = 0;
        return;
    }
    add_loss(stage, frame, loss);
    if (!stage->hit || latest->id == worst->id || severity(latest) > severity(worst)) {
        *worst = *latest;
    }
    stage->hit = true;
}

void evq_staelens_measure(evq_staelens *stage, const evq_frame *frame, const evq_tally *tally,
                          const evq_slice_loss *loss) {
    describe_picture(tally, frame->record.qp_mean, stage->picture);
    follow_gop(stage, frame, loss);
    follow_events(stage, frame, loss);
}

static void add_to_span(evq_staelens_sums *sums, const evq_staelens *stage, uint32_t slices) {
    const evq_staelens_gop *gop = &stage->gop;
    sums->frames++;
    sums->slices += slices;
    sums->length = larger(sums->length, gop->length);
    sums->b_pictures = larger(sums->b_pictures, gop->b_pictures);
    add_picture(&sums->content, stage->picture);
    /* Each frame brings its GOP's I picture, so that a window without one still has it. */
    sums->intra_frames += gop->has_intra;
    for (uint32_t i = 0; i < EVQ_STAELENS_INTRA && gop->has_intra; i++) {
        sums->intra[i] += gop->intra[i];
    }
}

void evq_staelens_add(evq_staelens_sums *sums, const evq_staelens *stage,
                      const evq_slice_loss *loss) {
    add_to_span(sums, stage, loss->slices);
    if (stage->hit) {
        bool same = sums->event.lost > 0 && sums->event.id == stage->worst.id;
        if (!same && severity(&stage->worst) > severity(&sums->event)) {
            same = true;
            sums->gop.id = stage->gop.id;
            sums->gop_ended = false;
        }
        if (same) {
            sums->event = stage->worst;
        }
    }
    if (sums->event.lost == 0 || sums->gop_ended) {
        return;
    }
    sums->gop_ended = sums->gop.id != stage->gop.id;
    if (sums->gop_ended) {
        sums->gop.length = sums->gop.frames;
        sums->gop.b_pictures = stage->previous_b_pictures;
    } else {
        sums->gop = stage->gop;
        sums->gop.b_pictures = larger(stage->gop.b_pictures, stage->previous_b_pictures);
    }
}

/* Which third of `count` things holds the middle of the one at `index`. */
static float third(uint32_t index, uint32_t count) {
    uint64_t before = (6 * (uint64_t)index + 3) / (2 * (uint64_t)larger(count, index + 1));
    return (float)(1 + before);
}

static void describe_span(const evq_staelens_sums *sums, float *features) {
    features[EVQ_F_B_pictures] = (float)sums->b_pictures;
    features[EVQ_F_slices] = evq_ratio(sums->slices, sums->frames);
    features[EVQ_F_GOP] = (float)sums->length;
    for (uint32_t i = 0; i < EVQ_STAELENS_CONTENT; i++) {
        features[EVQ_F_perc_pb_4x4 + i] = evq_ratio(sums->content.sums[i], sums->content.counts[i]);
    }
    for (uint32_t i = 0; i < EVQ_STAELENS_INTRA; i++) {
        features[EVQ_F_I_perc_4x4 + i] = evq_ratio(sums->intra[i], sums->intra_frames);
    }
}

static void describe_gop(const evq_staelens_gop *gop, const evq_staelens_event *event,
                         float *features) {
    features[EVQ_F_B_pictures] = (float)gop->b_pictures;
    features[EVQ_F_slices] = (float)event->slices;
    features[EVQ_F_GOP] = (float)gop->length;
    features[EVQ_F_imp_in_gop_pos] = third(event->gop_index, gop->length);
    features[EVQ_F_imp_in_pic_pos] = third(event->slice_index, event->slices);
    features[EVQ_F_imp_in_gop_idx] = (float)event->gop_index;
    features[EVQ_F_imp_in_pic_idx] = (float)event->slice_index;
    /* Section V.A: P and B pictures after an I loss, else the I picture and those of its type. */
    bool intra = event->type == EVQ_TYPE_I;
    const evq_staelens_content *a = &gop->by_type[intra ? EVQ_TYPE_P : EVQ_TYPE_I];
    const evq_staelens_content *b = &gop->by_type[intra ? EVQ_TYPE_B : event->type];
    for (uint32_t i = 0; i < EVQ_STAELENS_CONTENT; i++) {
        features[EVQ_F_perc_pb_4x4 + i] =
            evq_ratio(a->sums[i] + b->sums[i], a->counts[i] + b->counts[i]);
    }
    for (uint32_t i = 0; i < EVQ_STAELENS_INTRA && gop->has_intra; i++) {
        features[EVQ_F_I_perc_4x4 + i] = gop->intra[i];
    }
}

void evq_staelens_features(const evq_staelens_sums *sums, float *features) {
    if (sums->frames == 0) {
        return;
    }
    const evq_staelens_event *event = &sums->event;
    bool any = event->lost > 0;
    features[EVQ_F_i_loss] = (float)(any && event->type == EVQ_TYPE_I);
    features[EVQ_F_p_loss] = (float)(any && event->type == EVQ_TYPE_P);
    features[EVQ_F_b_loss] = (float)(any && event->type == EVQ_TYPE_B);
    features[EVQ_F_perc_pic_lost] = any ? evq_ratio(event->lost, event->slices) : 0;
    features[EVQ_F_imp_cons_slice_drops] = (float)event->drops;
    features[EVQ_F_imp_cons_b_slice_drops] = (float)event->b_drops;
    features[EVQ_F_imp_pic_drops] = (float)event->picture_drops;
    features[EVQ_F_drift] = (float)event->drift;
    if (any) {
        describe_gop(&sums->gop, event, features);
    } else {
        describe_span(sums, features);
    }
}
