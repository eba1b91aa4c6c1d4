#include "features/papers/pandremmenou.h"

#include "support/maths.h"

#define AT(name) (EVQ_F_##name - EVQ_F_Intra_pct)

/* The paper sets NotStill and HighMot against the largest motion of its training set. The features
 * use this fixed one, in quarter pixels; a model derives the two flags from its own. */
#define NOMINAL_MOTION 64.0F

#define MAX_CONCEALMENT_DISTANCE 17

/* PSkip to P4x4, and BSkip to B4x4. */
static const uint16_t inter_classes[] = {
    EVQ_CLASS_SKIP,    EVQ_CLASS_16X16,   EVQ_CLASS_HALVED,  EVQ_CLASS_QUARTERED,
    EVQ_CLASS_SUB_8X8, EVQ_CLASS_SUB_4X8, EVQ_CLASS_SUB_4X4,
};

static void add_modes(const evq_pandremmenou_slice *slice, double *values) {
    const evq_tally *tally = &slice->tally;
    float intra = evq_tally_percent(tally, EVQ_CLASS_INTRA);
    values[AT(Intra_pct)] += intra;
    if (slice->type == EVQ_TYPE_I) {
        values[AT(I4x4inIslice)] += evq_tally_percent(tally, EVQ_CLASS_INTRA_4X4);
        values[AT(I16x16inIslice)] += evq_tally_percent(tally, EVQ_CLASS_INTRA_16X16);
        return;
    }
    if (slice->type == EVQ_TYPE_P) {
        values[AT(IinPslice)] += intra;
    }
    double *modes = values + (slice->type == EVQ_TYPE_P ? AT(P_pct) : AT(B_pct));
    float inter = evq_tally_area(tally, EVQ_CLASS_INTER);
    modes[0] += evq_tally_percent(tally, EVQ_CLASS_INTER);
    for (uint32_t i = 0; i < EVQ_COUNT(inter_classes) && inter > 0; i++) {
        modes[1 + i] += 100 * evq_tally_area(tally, inter_classes[i]) / inter;
    }
}

static void add_motion(const evq_pandremmenou_slice *slice, double *values) {
    const evq_vectors *vectors = &slice->tally.vectors;
    if (slice->differing > 0) {
        values[AT(dMVx)] += slice->difference_x / slice->differing;
        values[AT(dMVy)] += slice->difference_y / slice->differing;
        values[AT(dMV0)] += 100.0 * slice->zero_differences / slice->differences;
    }
    if (vectors->count == 0) {
        return;
    }
    float inter = evq_tally_area(&slice->tally, EVQ_CLASS_INTER);
    float x = evq_ratio(slice->x, inter), y = evq_ratio(slice->y, inter);
    float abs_x = evq_ratio(slice->abs_x, inter), abs_y = evq_ratio(slice->abs_y, inter);
    float motion = evq_length(x, y);
    values[AT(avgMVx)] += x;
    values[AT(avgMVy)] += y;
    values[AT(MV0)] += 100.0 * vectors->zeros / vectors->count;
    values[AT(MotionIntensity1)] += slice->intensity;
    values[AT(MotionIntensity2)] += motion;
    values[AT(absAvgMVx)] += abs_x;
    values[AT(absAvgMVy)] += abs_y;
    values[AT(MotionIntensity3)] += slice->abs_intensity;
    values[AT(MotionIntensity4)] += evq_length(abs_x, abs_y);
    values[AT(NotStill)] += motion > 0.1F * NOMINAL_MOTION;
    values[AT(HighMot)] += motion > 0.8F * NOMINAL_MOTION;
}

static void end_slice(evq_pandremmenou *stage) {
    evq_pandremmenou_slice *slice = &stage->slice;
    if (slice->tally.mbs == 0) {
        return;
    }
    double *values = stage->parsed.values;
    stage->parsed.parsed_slices++;
    add_modes(slice, values);
    add_motion(slice, values);
    values[AT(MaxResEngy)] += slice->top_energy;
    values[AT(MeanResEngy)] += slice->energy / slice->tally.mbs;
    evq_fill(slice, 0, sizeof *slice);
}

static void observe_differences(evq_pandremmenou_slice *slice, const evq_mb_detail *detail) {
    uint32_t count = detail->mb->mvd_count;
    int32_t x = 0, y = 0;
    for (uint32_t i = 0; i < count; i++) {
        x += detail->mvd[i].x;
        y += detail->mvd[i].y;
        slice->zero_differences += detail->mvd[i].x == 0 && detail->mvd[i].y == 0;
    }
    slice->differing++;
    slice->differences += count;
    slice->difference_x += (double)x / count;
    slice->difference_y += (double)y / count;
}

static void observe_vectors(evq_pandremmenou_slice *slice, const evq_vectors *vectors) {
    float count = (float)vectors->count;
    float x = (float)vectors->x / count, y = (float)vectors->y / count;
    slice->x += x;
    slice->y += y;
    slice->abs_x += x < 0 ? -x : x;
    slice->abs_y += y < 0 ? -y : y;
    slice->intensity += evq_length(x, y);
    slice->abs_intensity += evq_length((float)vectors->abs_x, (float)vectors->abs_y) / count;
}

void evq_pandremmenou_observe(evq_pandremmenou *stage, const evq_mb_detail *detail,
                              const evq_vectors *vectors) {
    evq_pandremmenou_slice *slice = &stage->slice;
    const evq_mb *mb = detail->mb;
    if (detail->slice != slice->index) {
        end_slice(stage);
    }
    slice->index = detail->slice;
    slice->type = detail->slice_type;
    evq_tally_add(&slice->tally, mb, vectors);
    if (mb->mvd_count > 0) {
        observe_differences(slice, detail);
    }
    if (vectors->count > vectors->zeros) {
        observe_vectors(slice, vectors);
    }
    float step = evq_quantiser_step(mb->qp), energy = (float)mb->level_energy * step * step;
    slice->energy += energy;
    slice->top_energy = energy > slice->top_energy ? energy : slice->top_energy;
}

/* A P frame is concealed from the I or P frame before it, the others from their neighbour. */
static uint32_t concealment_distance(evq_pandremmenou *stage, const evq_frame *frame,
                                     const evq_slice_loss *loss) {
    int32_t order = frame->picture->order;
    if (!loss->whole && !frame->picture->field_pictures && order % 2 != 0) {
        stage->odd_orders = true;
    }
    int64_t distance = ((int64_t)order - stage->anchor_order) / (stage->odd_orders ? 1 : 2);
    if (loss->type != EVQ_TYPE_B) {
        stage->anchor_order = frame->picture->order_reset ? 0 : order;
    }
    bool plausible = distance >= 1 && distance <= MAX_CONCEALMENT_DISTANCE;
    return loss->type == EVQ_TYPE_P && plausible ? (uint32_t)distance : 1;
}

/* How far a loss spreads is known only later. So each damaged frame adds one to TMDR for each slice
 * that reaches it, and a slice counts in Error1Frm until a second frame takes it back. */
static void add_spread(evq_pandremmenou *stage, const evq_frame *frame,
                       const evq_slice_loss *loss) {
    double *values = stage->frame.values;
    if (loss->clears) {
        stage->spreading = stage->confined = 0;
    }
    values[AT(TMDR)] = values[AT(Error1Frm)] = loss->lost;
    if (loss->inherits) {
        values[AT(TMDR)] += stage->spreading;
        values[AT(Error1Frm)] -= stage->confined;
        stage->confined = 0;
    }
    if (frame->record.reference) {
        stage->spreading += loss->lost;
        stage->confined += loss->lost;
    }
}

void evq_pandremmenou_measure(evq_pandremmenou *stage, const evq_frame *frame,
                              const evq_slice_loss *loss) {
    evq_fill(&stage->frame, 0, sizeof stage->frame);
    if (!loss->whole) {
        end_slice(stage);
        stage->frame = stage->parsed;
        evq_fill(&stage->parsed, 0, sizeof stage->parsed);
    }
    double *values = stage->frame.values, lost = loss->lost;
    uint32_t distance = concealment_distance(stage, frame, loss);
    stage->frame.slices = loss->slices;
    values[AT(LR)] = lost;
    values[AT(LostSinFrm)] = lost * lost;
    values[AT(LostHeight)] = loss->place_sum;
    values[AT(SpatialExtend)] = loss->burst_squares;
    values[AT(SpatialExtend2)] = 2.0 * loss->pairs;
    values[AT(SpatialExtendFrm)] = loss->lost == loss->slices ? lost : 0;
    values[AT(DistToRef)] = lost * distance;
    values[AT(FarConceal)] = distance >= 3 ? lost : 0;
    add_spread(stage, frame, loss);
}

void evq_pandremmenou_add(evq_pandremmenou_sums *sums, const evq_pandremmenou *stage) {
    sums->parsed_slices += stage->frame.parsed_slices;
    sums->slices += stage->frame.slices;
    for (uint32_t i = 0; i < EVQ_PANDREMMENOU_FEATURES; i++) {
        sums->values[i] += stage->frame.values[i];
    }
    /* What is taken back may have been counted in the window before. */
    if (sums->values[AT(Error1Frm)] < 0) {
        sums->values[AT(Error1Frm)] = 0;
    }
}

void evq_pandremmenou_features(const evq_pandremmenou_sums *sums, float *features) {
    for (uint32_t i = 0; i < EVQ_PANDREMMENOU_FEATURES; i++) {
        features[EVQ_F_Intra_pct + i] =
            evq_ratio(sums->values[i], i < AT(LR) ? sums->parsed_slices : sums->slices);
    }
}
