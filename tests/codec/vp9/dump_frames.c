/* Writes what the VP9 parser makes of the IVF file on its input, with no later stage in between.
 * The output is 32-bit words: for each frame a header, then its 16x16 blocks if it has them, and
 * its luma if that was rebuilt. parsed_frames.py reads them.
 *
 * It uses only stdio, so that it also runs on emulated boards. The argument is an edgevq_probe. */
#include <stdio.h>
#include <stdlib.h>

#include "codec/codec.h"
#include "codec/luma.h"

extern const evq_codec evq_vp9_codec;

static evq_codec_host host;
static void *maps;

static void put(const int32_t *words, size_t count) {
    if (fwrite(words, sizeof *words, count, stdout) != count) {
        abort();
    }
}

static void put_block(const evq_mb *mb) {
    int32_t words[14] = {mb->kind, mb->qp, mb->bits, mb->chroma_coeffs, (int32_t)mb->level_energy};
    for (int band = 0; band < EVQ_BANDS; band++) {
        words[5] += mb->coeffs[band];
        words[6] += mb->level_sum[band];
    }
    words[7] = mb->mvd_count;
    for (int list = 0; list < 2; list++) {
        words[8 + list] = mb->ref[list];
        words[10 + 2 * list] = mb->mv[list].x;
        words[11 + 2 * list] = mb->mv[list].y;
    }
    put(words, EVQ_COUNT(words));
}

static void put_picture(const evq_picture *picture) {
    const int32_t words[] = {(int32_t)picture->width,
                             (int32_t)picture->height,
                             (int32_t)picture->mb_width,
                             (int32_t)picture->mb_height,
                             picture->bit_depth,
                             picture->type,
                             picture->idr,
                             picture->hidden,
                             picture->replayed,
                             picture->undecodable,
                             picture->slot,
                             picture->first_ref[0],
                             (int32_t)(picture->qindex * 1000 + 0.5F),
                             (int32_t)picture->mbs_lost,
                             (int32_t)picture->bytes,
                             (int32_t)host.inexact_slices,
                             (int32_t)host.warnings,
                             picture->mbs != NULL,
                             picture->luma != NULL};
    put(words, EVQ_COUNT(words));
    host.inexact_slices = 0;
    size_t count = (size_t)picture->mb_width * picture->mb_height;
    for (size_t i = 0; picture->mbs && i < count; i++) {
        put_block(&picture->mbs[i]);
    }
    for (size_t i = 0; picture->luma && i < count; i++) {
        const evq_luma_block *block = &picture->luma->blocks[i];
        const uint16_t *detail = block->detail;
        put((int32_t[]){block->mean, detail[0], detail[1], detail[2], detail[3]}, 5);
    }
}

static void decoded(void *opaque, evq_picture *picture) {
    (void)opaque;
    evq_sampler_settle(&host.sampler, host.settings->budget, picture);
    put_picture(picture);
}

static void shown(void *opaque, const evq_showing *showing) {
    (void)opaque;
    put_picture(&(evq_picture){.slot = showing->slot, .bytes = showing->bytes, .replayed = true});
}

static void missing(void *opaque, evq_picture *picture) {
    (void)opaque;
    (void)picture;
}

static void *allocate(void *opaque, const evq_geometry *geometry, size_t bytes) {
    (void)opaque;
    (void)geometry;
    free(maps);
    return maps = calloc(1, bytes ? bytes : 1);
}

static void fail(void *opaque, edgevq_status status, const char *message) {
    (void)opaque;
    (void)fprintf(stderr, "%d: %s\n", status, message);
    exit(1);
}

int main(int count, char **arguments) {
    edgevq_settings settings = {.probe = count > 1 ? (edgevq_probe)(arguments[1][0] - '0') : 0,
                                .budget = 0.15F,
                                .max_macroblocks = 139264};
    host = (evq_codec_host){.settings = &settings,
                            .allocate = allocate,
                            .enlarge = allocate,
                            .decoded = decoded,
                            .shown = shown,
                            .missing = missing,
                            .fail = fail,
                            .work_left = INT64_MAX};
    void *state = calloc(1, evq_vp9_codec.state_bytes);
    evq_vp9_codec.configure(state, &host);
    uint8_t header[32];
    bool whole = fread(header, 32, 1, stdin) == 1;
    while (whole && fread(header, 12, 1, stdin) == 1) {
        size_t size = header[0] | header[1] << 8 | (size_t)header[2] << 16;
        uint8_t *packet = malloc(size); /* so that a sanitizer sees a read past its end */
        whole = fread(packet, size, 1, stdin) == 1;
        if (whole) {
            evq_vp9_codec.read(state, &(evq_unit){.data = packet, .kept = size, .size = size});
        }
        free(packet);
    }
    evq_vp9_codec.restart(state);
    free(state);
    free(maps);
    return !whole;
}
