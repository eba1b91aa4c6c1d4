/* Encodes as a video call does: three temporal layers, no order hints, and one or two spatial
 * layers. Arguments: those layers, the width and the height. It reads 4:2:0 samples, and writes
 * each temporal unit after a 32-bit length. */
#include <aom/aom_encoder.h>
#include <aom/aomcx.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define KEY_INTERVAL 24

static aom_codec_ctx_t encoder;
static unsigned char unit[1 << 20];

static void require(int condition) {
    if (!condition) {
        (void)fprintf(stderr, "%s\n", aom_codec_error(&encoder));
        exit(1);
    }
}

static void start(int layers, int width, int height) {
    aom_codec_enc_cfg_t config;
    require(!aom_codec_enc_config_default(aom_codec_av1_cx(), &config, AOM_USAGE_REALTIME));
    config.g_w = width;
    config.g_h = height;
    config.g_timebase = (aom_rational_t){1, 25};
    config.g_threads = 1;
    config.rc_target_bitrate = 200 * layers;
    config.kf_mode = AOM_KF_DISABLED;
    require(!aom_codec_enc_init(&encoder, aom_codec_av1_cx(), &config, 0));
    aom_svc_params_t svc = {.number_spatial_layers = layers, .number_temporal_layers = 3};
    for (int i = 0; i < 3 * layers; i++) {
        svc.max_quantizers[i] = 56;
        svc.scaling_factor_num[i / 3] = 1;
        svc.scaling_factor_den[i / 3] = layers - i / 3;
        svc.layer_target_bitrate[i] = 100 + i % 3 * 50;
        svc.framerate_factor[i % 3] = 4 >> i % 3;
    }
    require(!aom_codec_control(&encoder, AOME_SET_CPUUSED, 9));
    require(!aom_codec_control(&encoder, AV1E_SET_AQ_MODE, 3));
    require(!aom_codec_control(&encoder, AV1E_SET_ENABLE_ORDER_HINT, 0));
    require(!aom_codec_control(&encoder, AV1E_SET_SVC_PARAMS, &svc));
}

/* A spatial layer has a buffer for each temporal one. The highest frames of all are kept in none.
 */
static void choose_layer(int time, int layer, int layers) {
    int rate = time % 2 ? 2 : time % 4 / 2, last = 3 * layer + (time % 4 == 3);
    aom_svc_layer_id_t id = {.spatial_layer_id = layer, .temporal_layer_id = rate};
    aom_svc_ref_frame_config_t references = {.reference = {1, 0, 0, layer}};
    for (int i = 0; i < 7; i++) {
        references.ref_idx[i] = last;
    }
    references.ref_idx[3] = layer ? rate : last;
    if (rate < 2 || layer + 1 < layers) {
        references.refresh[references.ref_idx[1] = 3 * layer + rate] = 1;
    }
    require(!aom_codec_control(&encoder, AV1E_SET_SVC_LAYER_ID, &id));
    require(!aom_codec_control(&encoder, AV1E_SET_SVC_REF_FRAME_CONFIG, &references));
}

int main(int count, char **arguments) {
    require(count == 4);
    int layers = arguments[1][0] - '0';
    int width = (int)strtol(arguments[2], NULL, 10), height = (int)strtol(arguments[3], NULL, 10);
    aom_image_t *image = aom_img_alloc(NULL, AOM_IMG_FMT_I420, width, height, 1);
    start(layers, width, height);
    for (int time = 0; fread(image->planes[0], width * height * 3 / 2, 1, stdin) == 1; time++) {
        uint32_t size = 0;
        for (int layer = 0; layer < layers; layer++) {
            choose_layer(time, layer, layers);
            int flags = time % KEY_INTERVAL || layer ? 0 : AOM_EFLAG_FORCE_KF;
            require(!aom_codec_encode(&encoder, image, time, 1, flags));
            aom_codec_iter_t place = NULL;
            for (const aom_codec_cx_pkt_t *part;
                 (part = aom_codec_get_cx_data(&encoder, &place));) {
                memcpy(unit + size, part->data.frame.buf, part->data.frame.sz);
                size += part->data.frame.sz;
            }
        }
        require(fwrite(&size, sizeof size, 1, stdout) == 1 && fwrite(unit, size, 1, stdout) == 1);
    }
    return 0;
}
