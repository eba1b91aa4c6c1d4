#include "transport/ts_framing.h"

#include "support/wire.h"

enum {
    TIMED_STRIDE = 192,     /* Blu-ray and AVCHD: an arrival time before each packet */
    PROTECTED_STRIDE = 204, /* DVB: Reed-Solomon bytes after each */
    SYNCS_NEEDED = 5,       /* as ETSI TR 101 290 advises */
    LOOKAHEAD = EVQ_TS_PACKET_SIZE + SYNCS_NEEDED * PROTECTED_STRIDE
};

_Static_assert(EVQ_TS_CARRY_SIZE >= 2 * LOOKAHEAD, "a full carry must always make progress");

/* Whether packets follow each other from `at`. Fewer will do where they run to the data's end. */
static bool packets_at(const uint8_t *data, size_t size, size_t at, size_t stride) {
    const size_t first = at;
    for (int i = 0; i < SYNCS_NEEDED && at < size; i++, at += stride) {
        if (data[at] != EVQ_TS_SYNC_BYTE) {
            return false;
        }
    }
    return size - first > stride || size - first == EVQ_TS_PACKET_SIZE;
}

static size_t stride_at(const uint8_t *data, size_t size, size_t at) {
    if (data[at] != EVQ_TS_SYNC_BYTE) {
        return 0;
    }
    if (packets_at(data, size, at, EVQ_TS_PACKET_SIZE)) {
        return EVQ_TS_PACKET_SIZE;
    }
    if (packets_at(data, size, at, TIMED_STRIDE)) {
        /* The high bytes of the arrival time change slowly, so can pass for the sync byte. */
        for (size_t ahead = 3; ahead <= 4; ahead++) {
            if (packets_at(data, size, at + ahead, TIMED_STRIDE)) {
                return 0;
            }
        }
        return TIMED_STRIDE;
    }
    return packets_at(data, size, at, PROTECTED_STRIDE) ? PROTECTED_STRIDE : 0;
}

/* Whether the packets resume inside the one at `at`, which must then have lost bytes. */
static bool cut_short(const uint8_t *data, size_t size, size_t at, size_t stride) {
    for (size_t next = at + 1; next < at + EVQ_TS_PACKET_SIZE; next++) {
        /* A byte of the packet header can be 0x47 as regularly as the sync byte is. */
        if (packets_at(data, size, next, stride) &&
            !(at + 2 * stride < size && data[at + 2 * stride] == EVQ_TS_SYNC_BYTE)) {
            return true;
        }
    }
    return false;
}

/* Delivers packets, and returns how many bytes it is done with. Unless the data is the `last`,
 * each decision waits for all the bytes that it may depend on. */
static size_t deliver(evq_ts_framing *framing, const uint8_t *data, size_t size, bool last) {
    size_t at = 0;
    while (size - at >= EVQ_TS_PACKET_SIZE) {
        const size_t stride = framing->stride;
        if (stride > 0 && size - at > stride && data[at + stride] == EVQ_TS_SYNC_BYTE) {
            framing->output(framing->opaque, data + at);
            at += stride;
        } else if (!last && size - at < LOOKAHEAD) {
            break;
        } else if (stride == 0) {
            framing->stride = stride_at(data, size, at);
            at += framing->stride == 0;
        } else {
            framing->stride = 0;
            if (size - at > stride && cut_short(data, size, at, stride)) {
                at++;
            } else {
                framing->output(framing->opaque, data + at);
                at += EVQ_TS_PACKET_SIZE;
            }
        }
    }
    return at;
}

void evq_ts_framing_send(evq_ts_framing *framing, const uint8_t *data, size_t size) {
    while (framing->carried > 0 && size > 0) {
        const size_t added = evq_min_size(size, EVQ_TS_CARRY_SIZE - framing->carried);
        const size_t total = framing->carried + added;
        evq_copy(framing->carry + framing->carried, data, added);
        const size_t used = deliver(framing, framing->carry, total, false);
        /* Once the carried bytes are used up, the rest is read where it lies. */
        const size_t taken = used >= framing->carried ? used - framing->carried : added;
        framing->carried = used >= framing->carried ? 0 : total - used;
        evq_move(framing->carry, framing->carry + used, framing->carried);
        data += taken;
        size -= taken;
    }
    if (size > 0) {
        const size_t used = deliver(framing, data, size, false);
        framing->carried = size - used;
        evq_copy(framing->carry, data + used, framing->carried);
    }
}

void evq_ts_framing_drain(evq_ts_framing *framing) {
    deliver(framing, framing->carry, framing->carried, true);
    framing->carried = 0;
    framing->stride = 0;
}

static size_t count_syncs(const uint8_t *data, size_t size, size_t first, size_t stride) {
    size_t count = 0;
    for (size_t at = first; at < size; at += stride, count++) {
        if (data[at] != EVQ_TS_SYNC_BYTE) {
            return 0;
        }
    }
    return count;
}

size_t evq_ts_framing_count(const uint8_t *data, size_t size) {
    static const uint8_t strides[] = {EVQ_TS_PACKET_SIZE, TIMED_STRIDE, PROTECTED_STRIDE};
    size_t count = 0;
    for (size_t i = 0; count == 0 && i < EVQ_COUNT(strides); i++) {
        if (size % strides[i] == 0) {
            const size_t first = strides[i] == TIMED_STRIDE ? TIMED_STRIDE - EVQ_TS_PACKET_SIZE : 0;
            count = count_syncs(data, size, first, strides[i]);
        }
    }
    /* Some senders cut the stream at any byte. Filler can repeat the sync byte's value. */
    const bool long_enough = size >= (size_t)SYNCS_NEEDED * EVQ_TS_PACKET_SIZE;
    for (size_t first = 0; count == 0 && long_enough && first < EVQ_TS_PACKET_SIZE; first++) {
        if (data[first + 1] != EVQ_TS_SYNC_BYTE) {
            count = count_syncs(data, size, first, EVQ_TS_PACKET_SIZE);
        }
    }
    return count;
}
