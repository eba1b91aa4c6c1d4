/* How VP9 is carried. A container's packet or sample is one unit, and its record adds only the
 * transfer function. */
#include "framing/vp9/rtp.h"
#include "support/wire.h"

#define VPCC_BYTES 12
#define VPCC_VERSION (1U << 24) /* with its flags */

/* MP4's vpcC, of version 1, or Matroska's list of features: each a number, a length of 1 and a
 * value.
 */
static bool is_record(const uint8_t *data, size_t size) {
    if (size == VPCC_BYTES && evq_be32(data) == VPCC_VERSION) {
        return data[4] <= 3;
    }
    bool features = size % 3 == 0 && size <= 12;
    for (size_t at = 0; features && at < size; at += 3) {
        features = data[at] >= 1 && data[at] <= 4 && data[at + 1] == 1;
    }
    return features;
}

static evq_match recognise(evq_form form, const uint8_t *data, size_t size) {
    bool found = form == EVQ_FORM_RECORD
                     ? is_record(data, size)
                     : form == EVQ_FORM_PACKET && evq_vp9_opens_key_frame(data, size);
    return found ? EVQ_MATCH_CODEC : EVQ_MATCH_NONE;
}

static void send(evq_framer *framer, evq_form form, const uint8_t *data, size_t size) {
    vp9_framing *state = framer->state;
    const evq_sink *sink = framer->sink;
    if (form == EVQ_FORM_RTP) {
        evq_vp9_payload(framer, data, size);
    } else if (form == EVQ_FORM_RECORD) {
        state->transfer = size >= VPCC_BYTES && evq_be32(data) == VPCC_VERSION ? data[8] : 0;
    } else if (form == EVQ_FORM_PACKET || form == EVQ_FORM_SAMPLE) {
        if (!state->open) {
            sink->begin(sink->opaque, framer->time,
                        (uint32_t)state->transfer << VP9_LABEL_TRANSFER_SHIFT);
            state->open = true;
        }
        sink->append(sink->opaque, data, size);
    }
}

const evq_framing evq_vp9_framing = {.codec = EDGEVQ_CODEC_VP9,
                                     .name = "vp9",
                                     .title = "VP9",
                                     .refusals = EVQ_REFUSALS("VP9"),
                                     .sample_entries = "vp09",
                                     .record_box = "vpcC",
                                     .matroska_id = "V_VP9",
                                     .rtp_name = "VP9",
                                     .state_bytes = sizeof(vp9_framing),
                                     .recognise = recognise,
                                     .weigh = evq_vp9_weigh,
                                     .send = send,
                                     .end = evq_vp9_end_unit};
