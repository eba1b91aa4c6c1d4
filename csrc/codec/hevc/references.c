#include "codec/hevc/references.h"

/* Looks a picture up by the bits of its order count in `mask`, and adds it to those in `kept`. */
static hevc_reference find(const hevc_dpb *dpb, int32_t order, uint32_t mask, uint32_t *kept) {
    for (uint8_t index = 0; index < HEVC_DPB_SIZE; index++) {
        const hevc_stored_picture *picture = &dpb->pictures[index];
        if (picture->held && !(((uint32_t)picture->order ^ (uint32_t)order) & mask)) {
            *kept |= 1U << index;
            return (hevc_reference){picture->order, HEVC_LONG_TERM, index};
        }
    }
    return (hevc_reference){order, HEVC_LONG_TERM, HEVC_ABSENT};
}

/* Equation 8-5. Without its high bits, a picture that is absent is taken for the nearest before. */
static int32_t long_term_order(const hevc_long_term *entry, int32_t order, uint32_t lsb_mask) {
    uint32_t now = (uint32_t)order;
    if (!entry->msb_present) {
        return (int32_t)(now - 1 - ((now - 1 - entry->poc_lsb) & lsb_mask));
    }
    return (int32_t)((now & ~lsb_mask) - entry->delta_poc_msb_cycle * (lsb_mask + 1) +
                     entry->poc_lsb);
}

void evq_hevc_apply_reference_set(hevc_dpb *dpb, const hevc_slice_header *header, int32_t order,
                                  const hevc_sps *sps, hevc_reference_set *set) {
    uint32_t lsb_mask = (1U << sps->log2_max_pic_order_cnt_lsb) - 1;
    uint32_t kept = 0;
    set->before = set->count = set->kept = 0;
    for (uint32_t i = 0; i < header->short_term.count; i++) {
        int32_t delta = header->short_term.deltas[i];
        hevc_reference found = find(dpb, hevc_add_order(order, delta), UINT32_MAX, &kept);
        if ((header->short_term.used >> i) & 1) {
            found.distance = (int16_t)-delta;
            set->entries[set->count++] = found;
            set->before += delta < 0;
        }
    }
    set->short_term = set->count;
    for (uint32_t i = 0; i < header->long_term_count; i++) {
        const hevc_long_term *entry = &header->long_term[i];
        hevc_reference found = find(dpb, long_term_order(entry, order, lsb_mask),
                                    entry->msb_present ? UINT32_MAX : lsb_mask, &kept);
        if (entry->used) {
            set->entries[set->count++] = found;
        }
    }
    for (uint32_t index = 0; index < HEVC_DPB_SIZE; index++) {
        dpb->pictures[index].held = (kept >> index) & 1;
        set->kept += dpb->pictures[index].held;
    }
    set->lacking = set->kept < header->short_term.count + header->long_term_count;
}

uint8_t evq_hevc_store_picture(hevc_dpb *dpb, int32_t order) {
    uint8_t index = 0;
    while (index < HEVC_DPB_SIZE - 1 && dpb->pictures[index].held) {
        index++;
    }
    dpb->pictures[index] = (hevc_stored_picture){.order = order, .held = true};
    return index;
}

const hevc_reference *evq_hevc_list_entry(const hevc_reference_set *set,
                                          const hevc_slice_header *header, int list,
                                          uint32_t ref_idx) {
    uint32_t at = header->list_entries[list][ref_idx];
    if (list == 1 && at < set->short_term) { /* list 1 begins with the later pictures */
        at = (at + set->before) % set->short_term;
    }
    return at < set->count ? &set->entries[at] : NULL;
}
