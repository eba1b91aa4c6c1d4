/* A player's decoding loop with the hook in it. Prints each frame's record, then the warnings.
 * Usage: play FILE THREADS [untimed] */
#include <libavformat/avformat.h>
#include <stdio.h>
#include <stdlib.h>

#include "../support/heap.h"
#include "edgevq_libav.h"

static void check(int status) {
    if (status < 0) {
        abort();
    }
}

static void print_frame(void *opaque, const edgevq_frame *frame) {
    (void)opaque;
    printf("%c %u %f %f %f\n", frame->type, frame->bytes, frame->qp_mean, frame->qp_std,
           frame->intra);
}

static void decode(edgevq_context *context, AVCodecContext *decoder, const AVPacket *packet,
                   AVRational time_base) {
    AVFrame *frame = av_frame_alloc();
    check(avcodec_send_packet(decoder, packet));
    while (avcodec_receive_frame(decoder, frame) >= 0) {
        check(edgevq_libav_send_frame(context, frame, time_base));
    }
    av_frame_free(&frame);
}

int main(int count, char **arguments) {
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = heap_allocator();
    settings.probe = EDGEVQ_PROBE_DECODER;
    settings.format = EDGEVQ_FORMAT_PACKETS;
    settings.on_frame = print_frame;
    edgevq_context *context = NULL;
    check(edgevq_open(&context, &settings));

    AVFormatContext *input = NULL;
    check(avformat_open_input(&input, arguments[1], NULL, NULL));
    check(avformat_find_stream_info(input, NULL));
    const AVStream *stream = input->streams[0];
    AVCodecContext *decoder = avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_H264));
    check(avcodec_parameters_to_context(decoder, stream->codecpar));
    decoder->thread_count = (int)strtol(arguments[2], NULL, 10);
    check(edgevq_libav_prepare(context, decoder));
    check(avcodec_open2(decoder, NULL, NULL));

    AVPacket *packet = av_packet_alloc();
    while (av_read_frame(input, packet) >= 0) {
        if (count > 3) {
            packet->pts = packet->dts = AV_NOPTS_VALUE;
        }
        check(edgevq_libav_send_packet(context, packet, stream->time_base));
        decode(context, decoder, packet, stream->time_base);
        av_packet_unref(packet);
    }
    decode(context, decoder, NULL, stream->time_base);
    check(edgevq_flush(context));
    edgevq_window summary;
    check(edgevq_get_summary(context, &summary));
    printf("%u\n", summary.warnings);

    av_packet_free(&packet);
    avcodec_free_context(&decoder);
    avformat_close_input(&input);
    edgevq_close(context);
    return 0;
}
