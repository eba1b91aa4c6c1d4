#include "codec/h264/order.h"

/* 8.2.1.1. */
static void from_lsb(evq_order_state *state, const evq_sps *sps, const evq_slice_header *header,
                     uint32_t counts[2]) {
    uint32_t range = 1U << sps->log2_max_pic_order_cnt_lsb;
    uint32_t lsb = header->pic_order_cnt_lsb;
    uint32_t msb = state->previous_msb;
    if (lsb < state->previous_lsb && state->previous_lsb - lsb >= range / 2) {
        msb += range;
    } else if (lsb > state->previous_lsb && lsb - state->previous_lsb > range / 2) {
        msb -= range;
    }
    counts[0] = msb + lsb;
    counts[1] = counts[0] + (uint32_t)header->delta_pic_order_cnt_bottom;
    if (header->reference) {
        state->previous_msb = msb;
        state->previous_lsb = lsb;
    }
}

/* 8.2.1.2. */
static void from_cycle(uint32_t frame, const evq_sps *sps, const evq_slice_header *header,
                       uint32_t counts[2]) {
    uint32_t cycle = sps->num_ref_frames_in_pic_order_cnt_cycle;
    uint32_t expected = header->reference ? 0 : (uint32_t)sps->offset_for_non_ref_pic;
    if (frame && !header->reference) {
        frame--;
    }
    for (uint32_t i = 0; frame && i < cycle; i++) {
        uint32_t times = (frame - 1) / cycle + (i <= (frame - 1) % cycle);
        expected += times * (uint32_t)sps->offset_for_ref_frame[i];
    }
    counts[0] = expected + (uint32_t)header->delta_pic_order_cnt[0];
    counts[1] = counts[0] + (uint32_t)sps->offset_for_top_to_bottom_field +
                (uint32_t)header->delta_pic_order_cnt[1];
}

void evq_derive_order(evq_order_state *state, const evq_sps *sps, const evq_slice_header *header,
                      int32_t order[2]) {
    if (header->idr) {
        *state = (evq_order_state){0};
    } else if (header->frame_num < state->previous_frame_num) {
        state->frame_num_offset += 1U << sps->log2_max_frame_num;
    }
    state->previous_frame_num = header->frame_num;
    uint32_t frame = state->frame_num_offset + header->frame_num;
    uint32_t counts[2];
    if (sps->pic_order_cnt_type == 0) {
        from_lsb(state, sps, header, counts);
    } else if (sps->pic_order_cnt_type == 1) {
        from_cycle(frame, sps, header, counts);
    } else { /* 8.2.1.3 */
        counts[0] = counts[1] = 2 * frame - !header->reference;
    }
    for (int parity = 0; parity < 2; parity++) {
        if (header->structure & (1 << parity)) {
            order[parity] = (int32_t)counts[parity];
        }
    }
}

void evq_reset_order(evq_order_state *state, uint8_t structure, int32_t order[2]) {
    int32_t base = evq_picture_order(order, structure);
    order[0] = evq_order_distance(order[0], base);
    order[1] = evq_order_distance(order[1], base);
    *state = (evq_order_state){0};
    state->previous_lsb = structure == EVQ_BOTTOM_FIELD ? 0 : (uint32_t)order[0];
}
