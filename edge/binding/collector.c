#include "collector.h"

#include <stdlib.h>
#include <string.h>

#include "network_inputs.h"

static void *allocate(void *opaque, size_t size) {
    (void)opaque;
    return malloc(size);
}

static void release(void *opaque, void *memory) {
    (void)opaque;
    free(memory);
}

edgevq_allocator evq_heap(void) {
    return (edgevq_allocator){.allocate = allocate, .release = release};
}

void *evq_list_extend(evq_list *list, size_t count, size_t item_size) {
    size_t needed = list->count + count;
    if (needed > list->capacity) {
        size_t capacity = 2 * needed;
        void *items =
            needed < SIZE_MAX / 2 / item_size ? realloc(list->items, capacity * item_size) : NULL;
        if (!items)
            return NULL;
        list->items = items;
        list->capacity = capacity;
    }
    list->count = needed;
    return (char *)list->items + (needed - count) * item_size;
}

static void *extend(evq_collector *collector, evq_list *list, size_t count, size_t item_size) {
    void *items = evq_list_extend(list, count, item_size);
    if (!items)
        collector->out_of_memory = 1;
    return items;
}

static void append(evq_collector *collector, evq_list *list, const void *item, size_t item_size) {
    void *place = extend(collector, list, 1, item_size);
    if (place)
        memcpy(place, item, item_size);
}

static void keep_map(evq_collector *collector, int64_t frame) {
    evq_map map = {.frame = frame, .first = collector->blocks.count};
    map.count = edgevq_get_blocks(collector->context, NULL, 0, &map.columns);
    if (!map.count)
        return;
    edgevq_block *blocks = extend(collector, &collector->blocks, map.count, sizeof *blocks);
    if (!blocks)
        return;
    edgevq_get_blocks(collector->context, blocks, map.count, &map.columns);
    append(collector, &collector->maps, &map, sizeof map);
}

static void keep_frame(void *opaque, const edgevq_frame *frame) {
    evq_collector *collector = opaque;
    append(collector, &collector->frames, frame, sizeof *frame);
    if (collector->keeps_traces) {
        float *row = extend(collector, &collector->traces, evq_traced_floats(), sizeof *row);
        if (row)
            evq_trace_frame(collector->context, row);
    }
    while (collector->map_frame_count && *collector->map_frames <= frame->index) {
        if (*collector->map_frames == frame->index)
            keep_map(collector, frame->index);
        collector->map_frames++;
        collector->map_frame_count--;
    }
}

static void keep_window(void *opaque, const edgevq_window *window) {
    evq_collector *collector = opaque;
    edgevq_window copy = *window;
    copy.features = NULL;
    append(collector, &collector->windows, &copy, sizeof copy);
    append(collector, &collector->features, window->features,
           edgevq_feature_count() * sizeof(float));
    append(collector, &collector->details, edgevq_get_details(collector->context),
           sizeof(edgevq_details));
    append(collector, &collector->window_marks, &collector->frames.count, sizeof(size_t));
}

edgevq_status evq_collector_open(evq_collector *collector, const edgevq_settings *settings,
                                 int keep_frames, int keep_windows) {
    edgevq_settings own = *settings;
    own.allocator = evq_heap();
    own.on_frame = keep_frames ? keep_frame : NULL;
    own.on_window = keep_windows ? keep_window : NULL;
    own.opaque = collector;
    return edgevq_open(&collector->context, &own);
}

void evq_collector_close(evq_collector *collector) {
    if (collector->context)
        edgevq_close(collector->context);
    free(collector->frames.items);
    free(collector->windows.items);
    free(collector->features.items);
    free(collector->details.items);
    free(collector->window_marks.items);
    free(collector->maps.items);
    free(collector->blocks.items);
    free(collector->traces.items);
    memset(collector, 0, sizeof *collector);
}
