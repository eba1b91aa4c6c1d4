/* What every codec does in the same way. */
#include "codec/codec.h"

/* More than the largest picture can cost, with the memory for it: see context/work.h. */
#define MOST_DEBT (INT64_C(3) << 20)

bool evq_may_work(evq_codec_host *host) {
    bool allowed = host->work_left >= -MOST_DEBT;
    if (!allowed) {
        host->fail(host->opaque, EDGEVQ_ERROR_LIMIT,
                   "the stream is past the limit on work: it changes its picture size, or codes "
                   "the same macroblocks again, far more often than its few bytes can pay for");
    }
    return allowed;
}

bool evq_size_allowed(evq_codec_host *host, uint32_t mb_width, uint32_t mb_height) {
    bool allowed = (uint64_t)mb_width * mb_height <= host->settings->max_macroblocks;
    if (!allowed) {
        host->fail(host->opaque, EDGEVQ_ERROR_LIMIT,
                   "the picture is larger than the limit (by default that of level 6.2: "
                   "139264 macroblocks, such as 8192x4352)");
    }
    return allowed;
}

void evq_note_size(evq_codec_host *host, uint32_t width, uint32_t height) {
    if (host->width && (width != host->width || height != host->height)) {
        host->warnings |= EDGEVQ_WARNING_SIZE_CHANGED;
    }
    host->width = width;
    host->height = height;
}

static bool follow_encryption(evq_encrypted_run *run, bool encrypted, bool intra) {
    if (intra) {
        *run = (evq_encrypted_run){.active = run->selective, .clear_key = !encrypted};
    } else {
        run->selective |= encrypted && run->clear_key;
    }
    run->active |= encrypted;
    return run->active;
}

void evq_begin_picture(evq_codec_host *host, evq_picture *picture, const evq_unit *unit,
                       evq_first_slice slice) {
    const edgevq_settings *settings = host->settings;
    picture->time = unit->time;
    picture->serial = host->frames_begun++;
    picture->over_limit = host->work_left < 0;
    picture->marks = host->marks;
    /* The end of a run clears the stages' maps, which is work too. */
    picture->marks.encrypted = follow_encryption(&host->encrypted, host->marks.encrypted,
                                                 slice.type == EVQ_TYPE_I && !picture->over_limit);
    slice.blocked |= picture->marks.encrypted;
    bool parses = settings->probe == EDGEVQ_PROBE_PARSER && !slice.blocked;
    if (settings->probe == EDGEVQ_PROBE_SAMPLED && !picture->over_limit) {
        parses = evq_sampler_takes(&host->sampler, settings->budget, picture, slice);
    }
    picture->depth = parses && !picture->over_limit ? EVQ_DEPTH_SYNTAX : EVQ_DEPTH_HEADERS;
    host->open = picture;
}

void evq_note_edges(evq_codec_host *host, evq_picture *picture, bool input_ended, bool ends_early,
                    bool begins_late) {
    picture->last = input_ended;
    if (input_ended && ends_early) {
        picture->truncated = true;
        host->warnings |= EDGEVQ_WARNING_TRUNCATED;
    } else if (picture->restart && begins_late) {
        picture->truncated = true;
        host->warnings |= EDGEVQ_WARNING_JOINED;
    }
}

void evq_pass_over_slice(evq_codec_host *host, bool joining) {
    host->passed_over = joining ? EDGEVQ_WARNING_JOINED : EDGEVQ_WARNING_CORRUPT;
    host->warnings |= host->passed_over;
}
