#include "transport/rtp_h264.h"

#include "transport/demuxed.h"
#include "transport/wire.h"

void evq_rtp_h264_interrupt(evq_rtp_h264 *reader, bool cut) {
    evq_annexb_end(reader->units, cut);
    reader->fragmented = false;
}

/* 5.8. Fragments whose first was lost are dropped, since nothing can be read from them. */
static void read_fragment(evq_rtp_h264 *reader, const uint8_t *data, size_t size) {
    if (data[1] & EVQ_RTP_FU_START) {
        const uint8_t header = (data[0] & 0xE0) | (data[1] & 0x1F);
        evq_annexb_start(reader->units);
        evq_annexb_send(reader->units, &header, 1);
        reader->fragmented = true;
    }
    if (reader->fragmented) {
        evq_annexb_send(reader->units, data + 2, size - 2);
    }
    if (data[1] & EVQ_RTP_FU_END) {
        evq_rtp_h264_interrupt(reader, false);
    }
}

void evq_rtp_h264_send(evq_rtp_h264 *reader, const evq_rtp_packet *packet) {
    if (packet->size == 0) {
        return; /* all padding, sent to probe the bandwidth */
    }
    const uint8_t *data = packet->payload;
    const uint8_t type = data[0] & 0x1F;
    reader->time = evq_unwrap(reader->time, packet->timestamp, 32);
    evq_annexb_set_time(reader->units, reader->time);
    if (type == EVQ_RTP_FU_A && packet->size >= 2) {
        read_fragment(reader, data, packet->size);
        return;
    }
    evq_rtp_h264_interrupt(reader, false); /* some cameras never set the end bit */
    if (type == EVQ_RTP_STAP_A) {
        evq_send_prefixed(reader->units, data + 1, packet->size - 1U, 2);
    } else if (type <= EVQ_RTP_LAST_SINGLE_TYPE) {
        evq_annexb_unit(reader->units, data, packet->size, false);
    }
}
