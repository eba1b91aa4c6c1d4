/* Encodes with the tools of libvpx that vpxenc cannot reach. It reads 4:2:0 frames, and writes each
 * packet after four bytes of its size. Arguments: the tool, the width and the height. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <vpx/vp8cx.h>
#include <vpx/vpx_encoder.h>

#define CHECK(call) ((call) == VPX_CODEC_OK ? (void)0 : (fputs(#call "\n", stderr), exit(1)))

enum {
    LAYERS = 3,
    CHANGE = 6 /* frames from one change of size or map to the next */
};

static vpx_codec_ctx_t codec;
static vpx_codec_enc_cfg_t config;

/* Three sizes at three frame rates, as a browser sends to a conference. */
static void configure_layers(vpx_svc_extra_cfg_t *layers) {
    config.ss_number_layers = config.ts_number_layers = LAYERS;
    config.g_error_resilient = 1;
    config.temporal_layering_mode = VP9E_TEMPORAL_LAYERING_MODE_0212;
    config.rc_target_bitrate = 0;
    for (int size = 0; size < LAYERS; size++) {
        layers->scaling_factor_num[size] = 1;
        layers->scaling_factor_den[size] = 4 >> size;
        layers->speed_per_layer[size] = 7;
        config.ts_rate_decimator[size] = 4 >> size;
        for (int rate = 0; rate < LAYERS; rate++) {
            config.layer_target_bitrate[LAYERS * size + rate] = (20 + 10 * rate) << size;
            layers->max_quantizers[LAYERS * size + rate] = 56;
        }
        config.rc_target_bitrate += 40 << size;
    }
}

/* Segments that are skipped, that have one reference, and that have another quantiser. */
static void set_regions(int frame) {
    vpx_roi_map_t map = {.enabled = 1,
                         .rows = (config.g_h + 7) / 8,
                         .cols = (config.g_w + 7) / 8,
                         .delta_q = {0, 0, 0, -20},
                         .skip = {0, 1},
                         .ref_frame = {-1, -1, 2, -1, -1, -1, -1, -1}};
    map.roi_map = malloc(map.rows * map.cols);
    for (unsigned cell = 0; cell < map.rows * map.cols; cell++) {
        map.roi_map[cell] = (cell % map.cols / 8 + cell / map.cols / 8 + frame / CHANGE) % 4;
    }
    CHECK(vpx_codec_control(&codec, VP9E_SET_ROI_MAP, &map));
    free(map.roi_map);
}

static void change(const char *tool, int frame) {
    static const VPX_SCALING_MODE sizes[] = {VP8E_FOURFIVE, VP8E_NORMAL, VP8E_THREEFIVE};
    if (!strcmp(tool, "resize")) {
        VPX_SCALING_MODE size = sizes[frame / CHANGE % 3];
        CHECK(vpx_codec_control(&codec, VP8E_SET_SCALEMODE, (&(vpx_scaling_mode_t){size, size})));
    } else if (!strcmp(tool, "regions") && frame) {
        set_regions(frame);
    } else if (!strcmp(tool, "layers-intra-only") && frame == 2 * CHANGE) {
        vpx_svc_spatial_layer_sync_t sync = {{1}, .base_layer_intra_only = 1};
        CHECK(vpx_codec_control(&codec, VP9E_SET_SVC_SPATIAL_LAYER_SYNC, &sync));
    }
}

int main(int count, char **arguments) {
    const char *tool = count == 4 ? arguments[1] : (exit(2), NULL);
    int layered = !strncmp(tool, "layers", 6);
    vpx_svc_extra_cfg_t layers = {0};
    CHECK(vpx_codec_enc_config_default(vpx_codec_vp9_cx(), &config, 0));
    config.g_w = atoi(arguments[2]);
    config.g_h = atoi(arguments[3]);
    config.g_timebase = (vpx_rational_t){1, 25};
    config.g_threads = 1;
    config.g_lag_in_frames = config.rc_dropframe_thresh = 0;
    config.rc_end_usage = VPX_CBR;
    config.rc_target_bitrate = 150;
    if (layered) {
        configure_layers(&layers);
    }
    CHECK(vpx_codec_enc_init(&codec, vpx_codec_vp9_cx(), &config, 0));
    CHECK(vpx_codec_control(&codec, VP8E_SET_CPUUSED, 7));
    CHECK(vpx_codec_control(&codec, VP9E_SET_FRAME_PARALLEL_DECODING, 0));
    if (layered) {
        CHECK(vpx_codec_control(&codec, VP9E_SET_SVC, 1));
        CHECK(vpx_codec_control(&codec, VP9E_SET_SVC_PARAMETERS, &layers));
    }
    size_t size = config.g_w * config.g_h * 3 / 2;
    unsigned char *samples = malloc(size);
    for (int frame = 0; fread(samples, size, 1, stdin) == 1; frame++) {
        vpx_image_t image;
        vpx_img_wrap(&image, VPX_IMG_FMT_I420, config.g_w, config.g_h, 1, samples);
        if (frame % CHANGE == 0) {
            change(tool, frame);
        }
        CHECK(vpx_codec_encode(&codec, &image, frame, 1, 0, VPX_DL_REALTIME));
        vpx_codec_iter_t place = NULL;
        for (const vpx_codec_cx_pkt_t *packet; (packet = vpx_codec_get_cx_data(&codec, &place));) {
            fwrite(&(uint32_t){packet->data.frame.sz}, 4, 1, stdout);
            fwrite(packet->data.frame.buf, packet->data.frame.sz, 1, stdout);
        }
    }
    return 0;
}
