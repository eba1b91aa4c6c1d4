/* RTP with retransmissions, redundancy and parity, and with HEVC's payloads. Only headers are
 * parsed, so that the time goes to the transport. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input input = {data, size};
    fuzz_session session = {0};
    edgevq_settings settings = take_settings(&input, &session, EDGEVQ_FORMAT_RTP);
    settings.probe = EDGEVQ_PROBE_HEADERS;
    settings.all_features = 0;
    settings.reorder_milliseconds = (uint16_t)(take_number(&input, 1) * 4);
    REQUIRE(edgevq_open(&session.context, &settings) == EDGEVQ_OK);
    uint64_t datagrams = 0;
    while (input.size) {
        size_t length = take_number(&input, 2);
        uint8_t *datagram = take_copy(&input, &length);
        check_status(&session, length ? edgevq_send(session.context, datagram, length, 0)
                                      : edgevq_stop_waiting(session.context));
        free(datagram);
        datagrams++;
    }
    edgevq_window summary;
    if (edgevq_get_summary(session.context, &summary) == EDGEVQ_OK) {
        const uint64_t repaired = edgevq_get_details(session.context)->packets_repaired;
        REQUIRE(summary.packets_received <= datagrams + repaired);
    }
    finish_session(&session);
    return 0;
}
