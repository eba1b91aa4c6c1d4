#include "features/basic.h"

#include "support/maths.h"

static void add(evq_basic_sums *sums, int feature, float value) {
    if (evq_known(value)) {
        sums->sums[feature] += value;
        sums->counts[feature]++;
    }
}

static void add_macroblocks(evq_basic_sums *sums, const edgevq_frame *record) {
    add(sums, EVQ_F_qp_spatial_std, record->qp_std);
    add(sums, EVQ_F_intra_share, record->intra + record->pcm);
    add(sums, EVQ_F_skip_share, record->skip);
    add(sums, EVQ_F_split_share, record->inter_16x8 + record->inter_8x16 + record->inter_8x8);
    add(sums, EVQ_F_coded_share, record->coded);
    add(sums, EVQ_F_transform_8x8_share, record->transform_8x8);
    add(sums, EVQ_F_mv_mean, record->mv_mean);
    add(sums, EVQ_F_mv_std, record->mv_std);
    add(sums, EVQ_F_mvd_mean, record->mvd_mean);
    add(sums, EVQ_F_luma_coeffs, record->luma_coeffs);
    add(sums, EVQ_F_chroma_coeffs, record->chroma_coeffs);
    add(sums, EVQ_F_level_mean, record->level_mean);
}

void evq_basic_add(evq_basic_sums *sums, const evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    const edgevq_frame *record = &frame->record;
    add(sums, EVQ_F_width, (float)picture->width);
    add(sums, EVQ_F_height, (float)record->height);
    add(sums, EVQ_F_display_width, (float)frame->display_width);
    add(sums, EVQ_F_display_height, (float)frame->display_height);
    add(sums, EVQ_F_bit_depth, picture->bit_depth);
    add(sums, EVQ_F_chroma_format, picture->chroma_format);
    add(sums, EVQ_F_i_share, picture->type == EVQ_TYPE_I);
    add(sums, EVQ_F_b_share, picture->type == EVQ_TYPE_B);
    add(sums, EVQ_F_cabac_share, picture->cabac);
    add(sums, EVQ_F_deblocked_share, picture->deblocking);
    add(sums, EVQ_F_interlaced_share, record->interlaced);
    if (picture->lost) {
        return;
    }
    float pixels = (float)picture->width * (float)picture->height;
    add(sums, EVQ_F_bits_per_pixel, 8 * (float)record->bytes / pixels);
    add(sums, EVQ_F_slices_per_frame, (float)(record->slices << picture->single_field));
    add(sums, EVQ_F_qp_mean, record->qp_mean);
    if (evq_known(record->qp_mean)) {
        sums->sums[EVQ_F_qp_temporal_std] += (double)record->qp_mean * record->qp_mean;
    }
    if (picture->mbs || picture->replayed) {
        add_macroblocks(sums, record);
    }
}

void evq_basic_features(const evq_basic_sums *sums, float *features) {
    for (int feature = 0; feature < EVQ_BASIC_FEATURES; feature++) {
        if (sums->counts[feature] > 0) {
            features[feature] = evq_ratio(sums->sums[feature], sums->counts[feature]);
        }
    }
    features[EVQ_F_qp_temporal_std] = evq_spread(
        sums->sums[EVQ_F_qp_mean], sums->sums[EVQ_F_qp_temporal_std], sums->counts[EVQ_F_qp_mean]);
}
