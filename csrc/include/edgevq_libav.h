/* The `decoder` probe, for a player that decodes with a stock libavcodec (FFmpeg 4.4 or later).
 * SPDX-License-Identifier: Apache-2.0
 *
 * Open the context with EDGEVQ_PROBE_DECODER and EDGEVQ_FORMAT_PACKETS. Then:
 *
 *     edgevq_libav_prepare(context, decoder);                  before avcodec_open2
 *     edgevq_libav_send_packet(context, packet, time_base);    before avcodec_send_packet
 *     edgevq_libav_send_frame(context, frame, time_base);      after avcodec_receive_frame
 *     edgevq_seek(context);                                    with avcodec_flush_buffers
 *     edgevq_flush(context);                                   after draining the decoder
 *
 * Where the side data is unsafe or absent (frame threads, hardware decoding, HEVC), the `parser`
 * probe stands in, and the results carry EDGEVQ_WARNING_OWN_PARSER.
 *
 * These are inline, so the library itself never links to libavcodec, and suits any version. */
#ifndef EDGEVQ_LIBAV_H
#define EDGEVQ_LIBAV_H

#include "edgevq.h"

#ifdef __cplusplus
extern "C" {
#endif

#include <libavcodec/avcodec.h>
#include <libavutil/mathematics.h>
#include <libavutil/motion_vector.h>
#include <libavutil/pixdesc.h>
#include <libavutil/video_enc_params.h>

/* Fails to compile if libavutil ever lays its side data out otherwise than the library reads it. */
typedef char edgevq_libav_layout_check[offsetof(AVVideoEncParams, qp) == 3 * sizeof(size_t) + 4 &&
                                               offsetof(AVVideoBlockParams, delta_qp) == 16 &&
                                               offsetof(AVMotionVector, dst_x) == 10 &&
                                               offsetof(AVMotionVector, motion_x) == 24 &&
                                               sizeof(AVMotionVector) <= 40
                                           ? 1
                                           : -1];

static inline int64_t edgevq_libav_ticks(int64_t time, AVRational time_base) {
    const AVRational tick = {1, EDGEVQ_TICKS_PER_SECOND};
    if (time == AV_NOPTS_VALUE || time_base.num <= 0 || time_base.den <= 0) {
        return EDGEVQ_NO_TIME;
    }
    return av_rescale_q(time, time_base, tick);
}

/* Whether libavcodec's own H.264 decoder does the work, on frames one at a time. With frame threads
 * it can export a frame's side data before it has decoded the frame. Slice threads are safe. */
static inline int edgevq_libav_side_data_is_safe(const AVCodecContext *decoder) {
    return decoder->codec && decoder->codec->id == AV_CODEC_ID_H264 &&
           !decoder->codec->wrapper_name &&
           !(decoder->codec->capabilities & AV_CODEC_CAP_HARDWARE) && !decoder->hw_device_ctx &&
           !decoder->hw_frames_ctx && !(decoder->active_thread_type & FF_THREAD_FRAME);
}

/* Asks the decoder for its side data, and takes the parameter sets from its extradata. Nothing that
 * decides the decoder's pixels or its threads is changed. The first edgevq_libav_send_packet looks
 * at `decoder` again, so it must live until then. */
static inline edgevq_status edgevq_libav_prepare(edgevq_context *context, AVCodecContext *decoder) {
    decoder->export_side_data |= AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS | AV_CODEC_EXPORT_DATA_MVS;
    edgevq_keep_decoder(context, decoder);
    return edgevq_send_config(context, decoder->extradata, (size_t)decoder->extradata_size);
}

/* Threads are settled only once the decoder is open. */
static inline edgevq_status edgevq_libav_check_decoder(edgevq_context *context) {
    AVCodecContext *decoder = (AVCodecContext *)edgevq_keep_decoder(context, NULL);
    if (!decoder || edgevq_libav_side_data_is_safe(decoder)) {
        return EDGEVQ_OK;
    }
    edgevq_status status = edgevq_refuse_side_data(context);
    return status != EDGEVQ_OK
               ? status
               : edgevq_send_config(context, decoder->extradata, (size_t)decoder->extradata_size);
}

/* Reads the packet, which stays the caller's. NULL, which drains a decoder, is passed over. */
static inline edgevq_status edgevq_libav_send_packet(edgevq_context *context,
                                                     const AVPacket *packet, AVRational time_base) {
    if (!packet) {
        return EDGEVQ_OK;
    }
    edgevq_status status = edgevq_libav_check_decoder(context);
    for (int i = 0; status == EDGEVQ_OK && i < packet->side_data_elems; i++) {
        if (packet->side_data[i].type == AV_PKT_DATA_NEW_EXTRADATA) {
            status = edgevq_send_config(context, packet->side_data[i].data,
                                        (size_t)packet->side_data[i].size);
        }
    }
    return status != EDGEVQ_OK ? status
                               : edgevq_send(context, packet->data, (size_t)packet->size,
                                             edgevq_libav_ticks(packet->pts, time_base));
}

/* Returns `plane`, or NULL for a frame whose first plane is not luma alone. Video that is coded as
 * RGB has green in its place. */
static inline const edgevq_luma_plane *edgevq_libav_luma(const AVFrame *frame,
                                                         const AVPixFmtDescriptor *format,
                                                         edgevq_luma_plane *plane) {
    if (!format || !frame->data[0] || frame->width <= 0 || frame->height <= 0) {
        return NULL;
    }
    const AVComponentDescriptor *luma = &format->comp[format->flags & AV_PIX_FMT_FLAG_RGB ? 1 : 0];
    int bits = luma->depth + luma->shift;
    int swapped = bits > 8 && !(format->flags & AV_PIX_FMT_FLAG_BE) != !AV_HAVE_BIGENDIAN;
    if (luma->plane != 0 || luma->step != (bits > 8 ? 2 : 1) || bits < 8 || bits > 16 || swapped) {
        return NULL;
    }
    plane->samples = frame->data[0];
    plane->stride = frame->linesize[0];
    plane->width = (uint32_t)frame->width;
    plane->height = (uint32_t)frame->height;
    plane->bit_depth = (uint32_t)bits;
    return plane;
}

/* Reads the frame's QPs and vectors, and now and then its luma. The frame stays the caller's. */
static inline edgevq_status edgevq_libav_send_frame(edgevq_context *context, const AVFrame *frame,
                                                    AVRational time_base) {
    if (!frame) {
        return EDGEVQ_OK;
    }
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get((enum AVPixelFormat)frame->format);
    if (format && (format->flags & AV_PIX_FMT_FLAG_HWACCEL)) {
        return edgevq_refuse_side_data(context);
    }
    const AVFrameSideData *qps = av_frame_get_side_data(frame, AV_FRAME_DATA_VIDEO_ENC_PARAMS);
    const AVFrameSideData *vectors = av_frame_get_side_data(frame, AV_FRAME_DATA_MOTION_VECTORS);
    edgevq_side_data data;
    data.time = edgevq_libav_ticks(frame->pts, time_base);
    data.parameters = qps ? qps->data : NULL;
    data.parameters_size = qps ? (size_t)qps->size : 0;
    data.vectors = vectors ? vectors->data : NULL;
    data.vectors_size = vectors ? (size_t)vectors->size : 0;
    data.type = av_get_picture_type_char(frame->pict_type);
    data.damaged = frame->decode_error_flags != 0;
    edgevq_luma_plane plane;
    return edgevq_send_decoded_frame(context, &data, edgevq_libav_luma(frame, format, &plane));
}

#ifdef __cplusplus
}
#endif

#endif
