/* Decoded reference picture marking (8.2.5). */
#include "codec/h264/references.h"

static bool in_use(const evq_stored_frame *frame) {
    return (frame->short_term | frame->long_term) != 0;
}

static void unmark(evq_stored_frame *frame) {
    frame->short_term = frame->long_term = 0;
}

void evq_dpb_clear(evq_dpb *dpb) {
    for (int slot = 0; slot < EVQ_MAX_SLOTS; slot++) {
        unmark(&dpb->frames[slot]);
    }
}

uint8_t evq_dpb_take_slot(evq_dpb *dpb, uint32_t frame_num) {
    /* Marking leaves at least one slot free. */
    uint8_t slot = 0;
    while (slot + 1U < dpb->slots && in_use(&dpb->frames[slot])) {
        slot++;
    }
    dpb->frames[slot] = (evq_stored_frame){.frame_num = frame_num};
    return slot;
}

evq_reference evq_dpb_find(const evq_dpb *dpb, const evq_slice_header *header, int32_t number,
                           bool long_term) {
    uint8_t fields = header->structure;
    if (fields != EVQ_FRAME) {
        fields = (number & 1) ? fields : fields ^ EVQ_FRAME; /* odd: the current parity */
        number >>= 1;
    }
    for (uint32_t slot = 0; slot < dpb->slots; slot++) {
        const evq_stored_frame *frame = &dpb->frames[slot];
        uint8_t marked = long_term ? frame->long_term : frame->short_term;
        int32_t own = long_term ? frame->long_term_frame_idx
                                : evq_frame_num_wrap(dpb, slot, header->frame_num);
        if ((marked & fields) == fields && own == number) {
            return (evq_reference){(uint8_t)slot, fields, long_term};
        }
    }
    return (evq_reference){0};
}

/* The sliding window (8.2.5.3). It also makes room when a loss has upset the explicit marking. */
static void drop_oldest_if_full(evq_dpb *dpb, uint32_t current) {
    uint32_t others = 0;
    uint32_t oldest = current;
    int32_t oldest_age = INT32_MAX;
    for (uint32_t slot = 0; slot < dpb->slots; slot++) {
        if (slot == current || !in_use(&dpb->frames[slot])) {
            continue;
        }
        others++;
        int32_t age = dpb->frames[slot].long_term
                          ? INT32_MAX - 1
                          : evq_frame_num_wrap(dpb, slot, dpb->frames[current].frame_num);
        if (age < oldest_age) {
            oldest = slot;
            oldest_age = age;
        }
    }
    if (others + 1 >= dpb->slots) {
        unmark(&dpb->frames[oldest]);
    }
}

static void make_long_term(evq_dpb *dpb, evq_reference picture, uint8_t index) {
    for (uint32_t slot = 0; slot < dpb->slots; slot++) {
        if (slot != picture.slot && dpb->frames[slot].long_term_frame_idx == index) {
            dpb->frames[slot].long_term = 0;
        }
    }
    evq_stored_frame *frame = &dpb->frames[picture.slot];
    frame->short_term &= (uint8_t)~picture.fields;
    frame->long_term |= picture.fields;
    frame->long_term_frame_idx = index;
}

/* 8.2.5.4. An operation on a picture that is missing does nothing. */
static void apply(evq_dpb *dpb, uint8_t current, const evq_slice_header *header,
                  const evq_marking *marking) {
    int32_t frame_num = (int32_t)header->frame_num;
    int32_t pic_num = header->structure == EVQ_FRAME ? frame_num : 2 * frame_num + 1;
    evq_reference picture =
        marking->operation == 2
            ? evq_dpb_find(dpb, header, (int32_t)marking->number, true)
            : evq_dpb_find(dpb, header, pic_num - (int32_t)marking->number - 1, false);
    switch (marking->operation) {
    case 1:
        dpb->frames[picture.slot].short_term &= (uint8_t)~picture.fields;
        break;
    case 2:
        dpb->frames[picture.slot].long_term &= (uint8_t)~picture.fields;
        break;
    case 3:
        if (picture.fields) {
            make_long_term(dpb, picture, marking->index);
        }
        break;
    case 4:
        for (uint32_t slot = 0; slot < dpb->slots; slot++) {
            if (dpb->frames[slot].long_term_frame_idx >= marking->index) {
                dpb->frames[slot].long_term = 0;
            }
        }
        break;
    case 5:
        evq_dpb_clear(dpb);
        break;
    default:
        make_long_term(dpb, (evq_reference){current, header->structure, true}, marking->index);
    }
}

void evq_dpb_mark(evq_dpb *dpb, uint8_t slot, const evq_slice_header *header) {
    evq_stored_frame *frame = &dpb->frames[slot];
    if (header->long_term_reference) {
        make_long_term(dpb, (evq_reference){slot, header->structure, true}, 0);
    }
    for (int i = 0; i < header->marking_count; i++) {
        apply(dpb, slot, header, &header->markings[i]);
    }
    if (!(frame->long_term & header->structure)) {
        frame->short_term |= header->structure;
    }
    drop_oldest_if_full(dpb, slot);
    if (header->resets_order) {
        frame->frame_num = 0;
    }
}
