/* A player's decoding loop with the hook in it. Prints each frame's record, then the warnings.
 * A checksum of each picture goes to standard error. `bare` leaves the hook out.
 * Usage: play FILE THREADS [untimed | bare] */
#include <libavformat/avformat.h>
#include <libavutil/adler32.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../support/heap.h"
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

static void print_checksum(const AVFrame *frame) {
    unsigned long sum = 1;
    for (int y = 0; y < frame->height; y++) {
        sum = av_adler32_update(sum, frame->data[0] + y * frame->linesize[0], frame->width);
    }
    fprintf(stderr, "%lu\n", sum);
}

static void decode(edgevq_context *context, AVCodecContext *decoder, const AVPacket *packet,
                   AVRational time_base) {
    AVFrame *frame = av_frame_alloc();
    check(context ? edgevq_libav_send_packet(context, packet, time_base) : 0);
    check(avcodec_send_packet(decoder, packet));
    while (avcodec_receive_frame(decoder, frame) >= 0) {
        print_checksum(frame);
        check(context ? edgevq_libav_send_frame(context, frame, time_base) : 0);
    }
    av_frame_free(&frame);
}

int main(int count, char **arguments) {
    const char *mode = count > 3 ? arguments[3] : "";
    av_log_set_level(AV_LOG_QUIET);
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
    const AVCodec *codec = avcodec_find_decoder(stream->codecpar->codec_id);
    AVCodecContext *decoder = avcodec_alloc_context3(codec);
    check(avcodec_parameters_to_context(decoder, stream->codecpar));
    edgevq_context *hook = strcmp(mode, "bare") ? context : NULL;
    check(hook ? edgevq_libav_prepare(hook, decoder) : 0);
    decoder->thread_count = (int)strtol(arguments[2], NULL, 10);
    check(avcodec_open2(decoder, NULL, NULL));

    AVPacket *packet = av_packet_alloc();
    while (av_read_frame(input, packet) >= 0) {
        if (!strcmp(mode, "untimed")) {
            packet->pts = packet->dts = AV_NOPTS_VALUE;
        }
        decode(hook, decoder, packet, stream->time_base);
        av_packet_unref(packet);
    }
    decode(hook, decoder, NULL, stream->time_base);
    check(edgevq_flush(context));
    edgevq_window summary;
    if (edgevq_get_summary(context, &summary) == EDGEVQ_OK) {
        printf("%u %f\n", summary.warnings, summary.scores[0].value);
    }

    av_packet_free(&packet);
    avcodec_free_context(&decoder);
    avformat_close_input(&input);
    edgevq_close(context);
    return 0;
}
