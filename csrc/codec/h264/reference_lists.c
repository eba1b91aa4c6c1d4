/* Reference picture lists (8.2.4). */
#include "codec/h264/references.h"

/* Frames in rising order of a key. */
typedef struct frame_list {
    int count;
    uint8_t slots[EVQ_MAX_SLOTS];
    int64_t keys[EVQ_MAX_SLOTS];
} frame_list;

static void insert(frame_list *list, uint32_t slot, int64_t key) {
    int at = list->count++;
    for (; at > 0 && list->keys[at - 1] > key; at--) {
        list->slots[at] = list->slots[at - 1];
        list->keys[at] = list->keys[at - 1];
    }
    list->slots[at] = (uint8_t)slot;
    list->keys[at] = key;
}

/* For B slices: first the frames on the list's own side of `order`, each side nearest first. */
static int64_t order_key(const evq_stored_frame *frame, int32_t order, int list) {
    int64_t distance =
        evq_order_distance(evq_picture_order(frame->order, frame->short_term), order);
    bool later = distance > 0;
    return (later ? distance : -distance) + (later == (list == 1) ? 0 : INT64_C(1) << 32);
}

static uint8_t marked_fields(const evq_stored_frame *frame, bool long_term) {
    return long_term ? frame->long_term : frame->short_term;
}

/* 8.2.4.2.1 to 8.2.4.2.4. */
static void sort_frames(const evq_dpb *dpb, const evq_slice_header *header, int32_t order, int list,
                        bool long_term, frame_list *frames) {
    frames->count = 0;
    for (uint32_t slot = 0; slot < dpb->slots; slot++) {
        const evq_stored_frame *frame = &dpb->frames[slot];
        uint8_t marked = marked_fields(frame, long_term);
        if (header->structure == EVQ_FRAME ? marked != EVQ_FRAME : !marked) {
            continue;
        }
        if (long_term) {
            insert(frames, slot, frame->long_term_frame_idx);
        } else if (header->type == EVQ_TYPE_P) {
            insert(frames, slot, -evq_frame_num_wrap(dpb, slot, header->frame_num));
        } else {
            insert(frames, slot, order_key(frame, order, list));
        }
    }
}

/* Appends frames as they are, or their fields in alternating parity (8.2.4.2.5). */
static int append(const evq_dpb *dpb, const frame_list *frames, uint8_t structure, bool long_term,
                  evq_reference *entries, int count) {
    int sides = structure == EVQ_FRAME ? 1 : 2;
    int next[2] = {0, sides == 1 ? frames->count : 0};
    while (next[0] < frames->count || next[1] < frames->count) {
        for (int side = 0; side < sides; side++) {
            uint8_t fields = side ? structure ^ EVQ_FRAME : structure;
            while (next[side] < frames->count) {
                uint8_t slot = frames->slots[next[side]++];
                if (marked_fields(&dpb->frames[slot], long_term) & fields) {
                    entries[count++] = (evq_reference){slot, fields, long_term};
                    break;
                }
            }
        }
    }
    return count;
}

static bool same_picture(evq_reference a, evq_reference b) {
    return a.slot == b.slot && a.fields == b.fields && a.long_term == b.long_term;
}

/* Puts `picture` at `index`, and takes out its later copy (8-37, 8-38). */
static void move_to(evq_reference *entries, int size, int index, evq_reference picture) {
    int last = index;
    while (last < size - 1 && !(picture.fields && same_picture(entries[last], picture))) {
        last++;
    }
    for (; last > index; last--) {
        entries[last] = entries[last - 1];
    }
    entries[index] = picture;
}

/* 8.2.4.3. */
static void modify(const evq_dpb *dpb, const evq_slice_header *header, int list,
                   evq_reference *entries) {
    bool field = header->structure != EVQ_FRAME;
    uint32_t max_pic_num = dpb->max_frame_num << field;
    uint32_t current = (header->frame_num << field) + field;
    uint32_t predicted = current;
    for (int i = 0; i < header->modification_count[list]; i++) {
        evq_list_modification step = header->modifications[list][i];
        int32_t number = (int32_t)(step.value & 0xffff);
        if (step.idc != 2) {
            predicted = step.idc ? predicted + step.value + 1 : predicted - step.value - 1;
            predicted &= max_pic_num - 1;
            number = (int32_t)predicted - (predicted > current ? (int32_t)max_pic_num : 0);
        }
        move_to(entries, header->num_ref_idx_active[list], i,
                evq_dpb_find(dpb, header, number, step.idc == 2));
    }
}

void evq_build_lists(const evq_dpb *dpb, const evq_slice_header *header, int32_t order,
                     evq_reference_lists *lists) {
    /* A frame may be short-term in one field and long-term in the other, but no field is both. */
    evq_reference initial[2][2 * EVQ_MAX_SLOTS] = {0};
    int count = 0;
    for (int list = 0; list < 2 && header->num_ref_idx_active[list]; list++) {
        count = 0;
        for (int long_term = 0; long_term < 2; long_term++) {
            frame_list frames;
            sort_frames(dpb, header, order, list, long_term, &frames);
            count = append(dpb, &frames, header->structure, long_term, initial[list], count);
        }
    }
    bool equal = header->type == EVQ_TYPE_B && count > 1;
    for (int i = 0; equal && i < count; i++) {
        equal = same_picture(initial[0][i], initial[1][i]);
    }
    if (equal) {
        initial[1][0] = initial[0][1];
        initial[1][1] = initial[0][0];
    }
    for (int list = 0; list < 2; list++) {
        evq_copy(lists->entries[list], initial[list], sizeof lists->entries[list]);
        modify(dpb, header, list, lists->entries[list]);
    }
}
