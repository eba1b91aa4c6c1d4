#include "pictures.h"

#include "context/context.h"
#include "framing/framing.h"

_Static_assert(EVQ_MAX_HEAD <= 16, "see evq_pack_unit");

static void note_frame(void *opaque, const edgevq_frame *frame) {
    evq_picture_finder *finder = opaque;
    finder->shown |= !frame->lost;
    finder->key |= frame->key;
}

edgevq_status evq_finder_open(evq_picture_finder *finder) {
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = evq_heap();
    settings.probe = EDGEVQ_PROBE_HEADERS;
    settings.format = EDGEVQ_FORMAT_PACKETS;
    settings.on_frame = note_frame;
    settings.opaque = finder;
    return edgevq_open(&finder->context, &settings);
}

static uint32_t open_bytes(const edgevq_context *context) {
    return context->host.open ? context->host.open->bytes : 0;
}

void evq_finder_expect(evq_picture_finder *finder) {
    finder->has_frame &= !finder->shown;
    finder->shown = finder->key = false;
    finder->begun = finder->context->host.frames_begun;
    finder->bytes = open_bytes(finder->context);
}

evq_unit_place evq_finder_place(evq_picture_finder *finder, const char *unit) {
    const edgevq_context *context = finder->context;
    const evq_unit_kind kind = unit ? context->codec->classify((uint8_t)*unit) : EVQ_UNIT_OTHER;
    evq_unit_place place = {.codec = (edgevq_codec)context->traits.id};
    if (!unit || kind == EVQ_UNIT_PARAMETERS) {
        place.part = unit ? EVQ_PART_PARAMETERS : EVQ_PART_OTHER;
    } else if (context->traits.hides_frames) {
        place.part = finder->has_frame ? EVQ_PART_GOES_ON : EVQ_PART_BEGINS;
        place.idr = finder->key;
        finder->has_frame = true;
    } else if (context->host.frames_begun != finder->begun) {
        place.part = EVQ_PART_BEGINS;
        place.idr = context->host.open && context->host.open->idr;
    } else if (open_bytes(context) > finder->bytes) {
        place.part = EVQ_PART_GOES_ON;
    } else {
        place.part = kind == EVQ_UNIT_SLICE ? EVQ_PART_PASSED_OVER : EVQ_PART_OTHER;
    }
    return place;
}

int evq_pack_unit(edgevq_codec codec, const char *unit, size_t size, char *head, size_t *replaced) {
    const evq_framing *framing = evq_framing_find(codec);
    if (!framing->pack)
        return -1;
    return (int)framing->pack((const uint8_t *)unit, size, (uint8_t *)head, replaced);
}
