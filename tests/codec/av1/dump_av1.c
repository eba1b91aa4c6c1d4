/* Writes what the AV1 framing and parser make of their input, with no later stage in between. The
 * input is packets, each after a 32-bit length. The output is 32-bit words, in runs that begin with
 * a tag and their count; av1_frames.py reads them. The linker's --wrap shows each block and header.
 *
 * It uses only stdio, so that it also runs on emulated boards. The argument is an edgevq_probe. */
#include <stdio.h>
#include <stdlib.h>

#include "codec/av1/parser.h"
#include "framing/framing.h"

enum {
    HEADER,
    BLOCK,
    RECORD,
    LUMA,
    PICTURE
};

#define PUT(tag, ...) put(tag, (int32_t[]){__VA_ARGS__}, sizeof((int32_t[]){__VA_ARGS__}) / 4)

extern const evq_codec evq_av1_codec;
extern const evq_framing evq_av1_framing;

static evq_codec_host host;
static void *state, *maps;
static evq_unit unit;

static void put(int32_t tag, const int32_t *words, size_t count) {
    const int32_t first = tag << 8 | (int32_t)count;
    if (fwrite(&first, 4, 1, stdout) != 1 || fwrite(words, 4, count, stdout) != count) {
        abort();
    }
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
bool __real_evq_av1_read_frame_header(av1_frame_header *, evq_plain_bits *,
                                      const av1_header_context *);
void __real_evq_av1_record_block(av1_tile *, bool);

bool __wrap_evq_av1_read_frame_header(av1_frame_header *header, evq_plain_bits *bits,
                                      const av1_header_context *context) {
    bool read = __real_evq_av1_read_frame_header(header, bits, context);
    PUT(HEADER, (int32_t)bits->position, header->shows_existing, header->kept.type, header->shown,
        header->kept.order_hint, header->refreshed, header->base_qindex, header->compound,
        header->block_copy, header->temporal_vectors, header->superres_eighths);
    return read;
}

void __wrap_evq_av1_record_block(av1_tile *tile, bool finished) {
    const av1_block *block = tile->current.block;
    const av1_mv *mv = block->vectors.mv;
    PUT(BLOCK, block->row, block->column, (int32_t)av1_size_index(block->shape), block->intra_mode,
        block->coded_vector, tile->qindex, block->references[0], block->references[1], mv[0].y,
        mv[0].x, mv[1].y, mv[1].x);
    __real_evq_av1_record_block(tile, finished);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void decoded(void *opaque, evq_picture *picture) {
    (void)opaque;
    size_t count = (size_t)picture->mb_width * picture->mb_height;
    for (size_t i = 0; picture->mbs && i < count; i++) {
        const evq_mb *mb = &picture->mbs[i];
        PUT(RECORD, mb->kind, mb->qp, mb->bits, mb->mv[0].x, mb->mv[0].y, mb->mv[1].x, mb->mv[1].y,
            mb->coeffs[0] + mb->coeffs[1] + mb->coeffs[2] + mb->coeffs[3], mb->chroma_coeffs);
    }
    for (size_t i = 0; picture->luma && i < count; i++) {
        const evq_luma_block *block = &picture->luma->blocks[i];
        PUT(LUMA, block->mean, block->detail[0], block->detail[1], block->detail[2],
            block->detail[3]);
    }
    PUT(PICTURE, (int32_t)picture->width, (int32_t)picture->height, picture->bit_depth,
        picture->idr, picture->hidden, picture->replayed, picture->undecodable, picture->order,
        (int32_t)picture->bytes, (int32_t)host.inexact_slices, (int32_t)host.warnings);
    host.inexact_slices = 0;
    if (!picture->replayed) {
        evq_sampler_settle(&host.sampler, host.settings->budget, picture);
    }
}

static void shown(void *opaque, const evq_showing *showing) {
    decoded(opaque, &(evq_picture){.order = showing->order, .replayed = true});
}

static void missing(void *opaque, evq_picture *picture) {
    (void)opaque;
    (void)picture;
}

static void *allocate(void *opaque, const evq_geometry *geometry, size_t bytes) {
    (void)opaque;
    (void)geometry;
    free(maps);
    return maps = calloc(1, bytes + 1);
}

static void fail(void *opaque, edgevq_status status, const char *message) {
    (void)opaque;
    (void)fprintf(stderr, "%d: %s\n", status, message);
    exit(1);
}

static void warn(void *opaque, uint32_t warnings) {
    (void)opaque;
    host.warnings |= warnings;
}

static void begin(void *opaque, int64_t time, uint32_t label) {
    (void)opaque;
    unit = (evq_unit){.time = time, .label = label};
}

/* The unit has no byte to spare, so that a sanitizer sees a read past its end. */
static void append(void *opaque, const uint8_t *data, size_t size) {
    (void)opaque;
    uint8_t *larger = realloc(unit.data, unit.size + size);
    evq_copy(larger + unit.size, data, size);
    unit.data = larger;
    unit.kept = unit.size += size;
}

static void end(void *opaque, bool cut) {
    (void)opaque;
    unit.cut = cut;
    evq_av1_codec.read(state, &unit);
    free(unit.data);
}

int main(int count, char **arguments) {
    edgevq_settings settings = {.probe = count > 1 ? (edgevq_probe)(arguments[1][0] - '0') : 0,
                                .budget = 0.15F,
                                .max_macroblocks = 139264};
    host = (evq_codec_host){.settings = &settings,
                            .allocate = allocate,
                            .decoded = decoded,
                            .shown = shown,
                            .missing = missing,
                            .fail = fail,
                            .work_left = INT64_MAX};
    const evq_sink sink = {.begin = begin, .append = append, .end = end, .warn = warn};
    evq_framer framer = {.sink = &sink, .state = calloc(1, evq_av1_framing.state_bytes)};
    state = calloc(1, evq_av1_codec.state_bytes);
    evq_av1_codec.configure(state, &host);
    uint32_t size = 0;
    while (fread(&size, sizeof size, 1, stdin) == 1) {
        uint8_t *packet = malloc(size);
        if (fread(packet, size, 1, stdin) == 1) {
            evq_av1_framing.send(&framer, count > 2 ? EVQ_FORM_STREAM : EVQ_FORM_PACKET, packet,
                                 size);
            evq_av1_framing.end(&framer, false);
        }
        free(packet);
    }
    evq_av1_codec.restart(state);
    free(framer.state);
    free(state);
    free(maps);
    return 0;
}
