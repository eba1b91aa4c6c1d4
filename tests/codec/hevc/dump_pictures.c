/* Writes what the HEVC parser makes of the Annex B stream on its input, with no later stage in
 * between. The output is 32-bit words: for each picture a header, then its slices, its 16x16 blocks
 * if it has them, and its luma if that was rebuilt. parsed_pictures.py reads them.
 *
 * Under Linux it uses only stdio, so that it also runs on emulated boards. The argument is an
 * edgevq_probe. */
#include <stdio.h>
#include <stdlib.h>

#include "codec/codec.h"
#include "codec/luma.h"
#include "codec/nal/bits.h"

extern const evq_codec evq_hevc_codec;

static evq_codec_host host;
static void *maps;

static void put(const int32_t *words, size_t count) {
    if (fwrite(words, sizeof *words, count, stdout) != count) {
        abort();
    }
}

static void put_block(const evq_picture *picture, const evq_mb *mb) {
    int32_t words[14] = {mb->kind, mb->qp, mb->bits, mb->chroma_coeffs, (int32_t)mb->level_energy};
    for (int band = 0; band < EVQ_BANDS; band++) {
        words[5] += mb->coeffs[band];
        words[6] += mb->level_sum[band];
    }
    words[7] = mb->mvd_count;
    for (int list = 0; list < 2; list++) {
        bool used = mb->ref[list] < EVQ_MAX_SLOTS;
        words[8 + list] = used ? picture->slot_order[mb->ref[list]] : INT32_MIN;
        words[10 + 2 * list] = mb->mv[list].x;
        words[11 + 2 * list] = mb->mv[list].y;
    }
    put(words, EVQ_COUNT(words));
}

static void deliver(void *opaque, evq_picture *picture) {
    (void)opaque;
    evq_sampler_settle(&host.sampler, host.settings->budget, picture);
    const int32_t words[] = {
        (int32_t)picture->width,
        (int32_t)picture->height,
        (int32_t)picture->mb_width,
        (int32_t)picture->mb_height,
        picture->bit_depth,
        picture->chroma_format,
        (int32_t)(picture->level * 30 + 0.5F),
        (int32_t)(picture->declared_rate < 1e6F ? picture->declared_rate * 1000 + 0.5F : 0),
        picture->order,
        picture->type,
        picture->idr,
        picture->temporal_layer,
        picture->deblocking,
        picture->lossless,
        picture->lost,
        (int32_t)picture->mbs_lost,
        (int32_t)picture->bytes,
        (int32_t)host.inexact_slices,
        (int32_t)host.warnings,
        (int32_t)picture->slice_count,
        picture->mbs != NULL,
        picture->luma != NULL};
    put(words, EVQ_COUNT(words));
    host.inexact_slices = 0;
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        const evq_slice_summary *slice = &picture->slices[i];
        put((int32_t[]){(int32_t)slice->first_mb, (int32_t)slice->mb_count, slice->type, slice->qp},
            4);
    }
    size_t count = (size_t)picture->mb_width * picture->mb_height;
    for (size_t i = 0; picture->mbs && i < count; i++) {
        put_block(picture, &picture->mbs[i]);
    }
    for (size_t i = 0; picture->luma && i < count; i++) {
        const evq_luma_block *block = &picture->luma->blocks[i];
        const uint16_t *detail = block->detail;
        put((int32_t[]){block->mean, detail[0], detail[1], detail[2], detail[3]}, 5);
    }
}

static void *allocate(void *opaque, const evq_geometry *geometry, size_t bytes) {
    (void)opaque;
    (void)geometry;
    free(maps);
    return maps = calloc(1, bytes);
}

static void fail(void *opaque, edgevq_status status, const char *message) {
    (void)opaque;
    (void)fprintf(stderr, "%d: %s\n", status, message);
    exit(1);
}

/* Each unit gets a block of its own, so that a sanitizer sees a read past its end. */
static void read_unit(void *state, const uint8_t *data, size_t size) {
    while (size > 0 && data[size - 1] == 0) {
        size--;
    }
    uint8_t *copy = malloc(size + EVQ_RBSP_PADDING);
    if (size > 0) {
        evq_copy(copy, data, size);
        evq_hevc_codec.read(
            state, &(evq_unit){.data = copy, .kept = size, .size = size, .time = EDGEVQ_NO_TIME});
    }
    free(copy);
}

int main(int count, char **arguments) {
    static uint8_t stream[1 << 24];
    size_t size = fread(stream, 1, sizeof stream, stdin);
    edgevq_settings settings = {.probe = count > 1 ? (edgevq_probe)(arguments[1][0] - '0') : 0,
                                .budget = 0.15F,
                                .max_macroblocks = 139264};
    host = (evq_codec_host){.settings = &settings,
                            .allocate = allocate,
                            .decoded = deliver,
                            .missing = deliver,
                            .fail = fail,
                            .work_left = INT64_MAX};
    void *state = calloc(1, evq_hevc_codec.state_bytes);
    evq_hevc_codec.configure(state, &host);
    size_t start = size;
    for (size_t at = 0; at + 3 <= size; at++) {
        if (stream[at] == 0 && stream[at + 1] == 0 && stream[at + 2] == 1) {
            read_unit(state, stream + start, start < at ? at - start : 0);
            start = at + 3;
        }
    }
    read_unit(state, stream + start, size - start);
    evq_hevc_codec.restart(state);
    free(state);
    free(maps);
    return size == sizeof stream;
}
