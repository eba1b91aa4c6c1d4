/* The calls that need no context: defaults, and the words for statuses and warnings. */
#include "context/context.h"

int edgevq_api_version(void) {
    return EDGEVQ_API_VERSION;
}

void edgevq_default_settings(edgevq_settings *settings) {
    *settings = (edgevq_settings){.window_seconds = 1,
                                  .budget = 0.15F,
                                  .display_width = 1920,
                                  .display_height = 1080,
                                  .max_macroblocks = EVQ_MAX_MACROBLOCKS,
                                  .reorder_packets = 32,
                                  .reorder_milliseconds = 2000};
}

bool evq_settings_valid(const edgevq_settings *settings) {
    return (unsigned)settings->probe <= EDGEVQ_PROBE_DECODER &&
           (unsigned)settings->format <= EDGEVQ_FORMAT_WEBM && settings->window_seconds > 0 &&
           settings->frame_rate >= 0 && settings->frame_rate <= 10000 && settings->budget > 0 &&
           settings->budget <= 1 && settings->display_width && settings->display_height &&
           settings->max_macroblocks <= EVQ_MAX_MACROBLOCKS &&
           settings->reorder_packets <= EVQ_MAX_REORDER_PACKETS &&
           (settings->codec == EDGEVQ_CODEC_ANY || evq_codec_find((edgevq_codec)settings->codec));
}

bool evq_codec_allowed(const edgevq_settings *settings, const evq_codec *codec) {
    return settings->codec == EDGEVQ_CODEC_ANY || settings->codec == codec->traits.id;
}

uint32_t evq_codecs_allowed(const edgevq_settings *settings) {
    uint32_t codecs = 0;
    const evq_codec *codec = NULL;
    for (size_t index = 0; (codec = evq_codec_at(index)) != NULL; index++) {
        codecs |= (uint32_t)evq_codec_allowed(settings, codec) << codec->traits.id;
    }
    return codecs;
}

const char *edgevq_status_text(edgevq_status status) {
    switch (status) {
    case EDGEVQ_OK:
        return "no error";
    case EDGEVQ_ERROR_ARGUMENT:
        return "an argument or setting is not valid";
    case EDGEVQ_ERROR_MEMORY:
        return "out of memory";
    case EDGEVQ_ERROR_LIMIT:
        return "the input is past a limit";
    case EDGEVQ_ERROR_UNSUPPORTED:
        return "the input is not supported";
    case EDGEVQ_ERROR_CORRUPT:
        return "the input is corrupt";
    case EDGEVQ_ERROR_ENCRYPTED:
        return "the input is encrypted";
    case EDGEVQ_ERROR_NO_VIDEO:
        return "no video frame was found";
    }
    return "unknown status";
}

const char *edgevq_warning_text(edgevq_warning warning) {
    switch (warning) {
    case EDGEVQ_WARNING_TRUNCATED:
        return "the input is truncated inside a frame; it is scored up to the cut";
    case EDGEVQ_WARNING_JOINED:
        return "the stream does not begin with a key frame and its parameter sets";
    case EDGEVQ_WARNING_HEADERS_ONLY:
        return "only the headers were read of pictures with FMO, data partitioning or SP/SI slices "
               "(H.264), or with screen content coding or a rare range extension (HEVC)";
    case EDGEVQ_WARNING_BASE_LAYER:
        return "the stream has further layers (MVC, SVC, MV-HEVC or Dolby Vision); only the base "
               "layer is scored";
    case EDGEVQ_WARNING_SIZE_CHANGED:
        return "the picture size changes; the first is reported";
    case EDGEVQ_WARNING_RATE_ASSUMED:
        return "nothing gives the frame rate; 25 frames a second is assumed";
    case EDGEVQ_WARNING_CORRUPT:
        return "some frames or NAL units are corrupt, and were passed over";
    case EDGEVQ_WARNING_NO_BLOCKS:
        return "the decoder gave no side data for some frames; only their headers count";
    case EDGEVQ_WARNING_OUTAGE:
        return "the video is missing for a second or more at a time (an outage)";
    case EDGEVQ_WARNING_TIME_JUMP:
        return "the time stamps leap, and nothing tells whether that is a splice, a pause or an "
               "outage; it is not counted as loss";
    case EDGEVQ_WARNING_UNUSED_FEC:
        return "the stream carries error correction that is not applied, so a receiver may show "
               "less loss";
    case EDGEVQ_WARNING_OTHER_PROGRAMS:
        return "the input holds other video, which is not scored";
    case EDGEVQ_WARNING_HDR:
        return "the video is HDR, and the scores are fitted on SDR";
    case EDGEVQ_WARNING_HEADERS_MODEL:
        return "no macroblock was read, so this is the headers probe's score";
    case EDGEVQ_WARNING_OWN_PARSER:
        return "the decoder's side data cannot be used, so this is the parser probe's score";
    case EDGEVQ_WARNING_CODEC_CHANGED:
        return "the codec changes; the first is reported";
    case EDGEVQ_WARNING_BLACK:
        return "the picture is black for some of the time";
    case EDGEVQ_WARNING_STILL:
        return "the picture stands still for some of the time";
    case EDGEVQ_WARNING_UNFITTED_CODEC:
        return "the model was not fitted on this codec, so its scores may be far off";
    case EDGEVQ_WARNING_DROPPED:
        return "the receiver itself dropped some of the video, which is not scored and is no loss";
    case EDGEVQ_WARNING_ENCRYPTED:
        return "the video is encrypted, so the headers probe scores it";
    }
    return "unknown warning";
}
