#include "transport/ts_choice.h"

#include "transport/pes.h"

enum {
    /* A PID that is only a guess, or was never heard, gives way after so many frames of another. */
    PATIENCE_FRAMES = 16,
    /* So many association tables span 5 to 25 seconds, in which all the others have come too. */
    PATIENCE_TABLES = 50,
    TYPE_SAMPLE_AES = 0xDB
};

void evq_ts_choice_init(evq_ts_choice *choice, uint32_t wanted) {
    evq_fill(choice, 0, sizeof *choice);
    choice->wanted = wanted;
    choice->video_pid = EVQ_TS_NO_PID;
    choice->clock_pid = EVQ_TS_NO_PID;
}

static void follow(evq_ts_choice *choice, uint32_t pid, const evq_ts_program *program) {
    if (pid != choice->video_pid) {
        choice->heard = false;
        choice->scrambled = false;
        choice->overheard = 0;
    }
    choice->video_pid = pid;
    choice->program = program ? program->number : 0;
    choice->clock_pid = program ? program->clock_pid : EVQ_TS_NO_PID;
}

/* The first eligible program with H.264 on this PID; EVQ_TS_NO_PID stands for any. */
static const evq_ts_program *find_h264(const evq_ts_choice *choice, uint32_t pid) {
    for (size_t i = 0; i < choice->programs.count; i++) {
        const evq_ts_program *program = &choice->programs.list[i];
        if (program->video_type == EVQ_TS_TYPE_H264 &&
            (choice->wanted == 0 || choice->wanted == program->number) &&
            (pid == EVQ_TS_NO_PID || pid == program->video_pid)) {
            return program;
        }
    }
    return NULL;
}

/* Whether the tables give this PID to video that cannot be read. */
static bool refused(const evq_ts_choice *choice, uint32_t pid) {
    for (size_t i = 0; i < choice->programs.count; i++) {
        const evq_ts_program *program = &choice->programs.list[i];
        if (program->video_pid == pid && evq_ts_codec_refusal(program->video_type)) {
            return true;
        }
    }
    return false;
}

void evq_ts_choice_update(evq_ts_choice *choice) {
    const evq_ts_program *program = choice->heard ? find_h264(choice, choice->video_pid) : NULL;
    if (!program && choice->heard && choice->program != 0) {
        program = evq_ts_program_numbered(&choice->programs, choice->program);
        if (program && !program->mapped) {
            return; /* its map has moved, and is on its way */
        }
    } else if (!program && choice->heard && !refused(choice, choice->video_pid)) {
        return; /* a guess that works stands until the tables speak of it */
    }
    if (!program || program->video_type != EVQ_TS_TYPE_H264) {
        program = find_h264(choice, EVQ_TS_NO_PID);
    }
    follow(choice, program ? program->video_pid : EVQ_TS_NO_PID, program);
}

void evq_ts_choice_overhear(evq_ts_choice *choice, uint32_t pid, const uint8_t *data, size_t size) {
    const uint8_t type = evq_pes_guess_type(data, size);
    if (type == 0 || choice->wanted != 0 || refused(choice, pid)) {
        return;
    }
    if (type != EVQ_TS_TYPE_H264) {
        choice->other_type = type;
        return;
    }
    /* A program that goes off the air is not exchanged for its neighbour. */
    const bool settled = choice->heard && choice->program != 0;
    if (choice->video_pid == EVQ_TS_NO_PID ||
        (!settled && ++choice->overheard >= PATIENCE_FRAMES)) {
        follow(choice, pid, find_h264(choice, pid));
    }
}

/* The type of the first video that the tables offer, or 0. */
static uint8_t offered_type(const evq_ts_choice *choice, bool *mapped) {
    for (size_t i = 0; i < choice->programs.count; i++) {
        const evq_ts_program *program = &choice->programs.list[i];
        if (choice->wanted == 0 || choice->wanted == program->number) {
            *mapped |= program->mapped;
            if (program->video_type != 0) {
                return program->video_type;
            }
        }
    }
    return 0;
}

edgevq_status evq_ts_choice_explain(const evq_ts_choice *choice, bool ended, const char **message) {
    if (!ended && choice->programs.associations < PATIENCE_TABLES) {
        return EDGEVQ_OK;
    }
    if (choice->scrambled) {
        *message = "the transport stream is scrambled (encrypted), so its video cannot be read";
        return EDGEVQ_ERROR_ENCRYPTED;
    }
    if (choice->video_pid != EVQ_TS_NO_PID) {
        *message = "the transport stream lists H.264 video, but carries none";
        return ended ? EDGEVQ_ERROR_NO_VIDEO : EDGEVQ_OK;
    }
    bool mapped = false;
    const uint8_t offered = offered_type(choice, &mapped);
    const uint8_t type = offered ? offered : choice->other_type;
    if (type != 0) {
        *message = evq_ts_codec_refusal(type);
        return type == TYPE_SAMPLE_AES ? EDGEVQ_ERROR_ENCRYPTED : EDGEVQ_ERROR_UNSUPPORTED;
    }
    if (mapped) {
        *message = choice->wanted ? "the chosen program has no video, only audio or data"
                                  : "the transport stream has no video, only audio or data";
    } else if (choice->wanted != 0) {
        *message = "the transport stream does not carry the chosen program";
    } else {
        *message = "the transport stream has no program tables and no start of an H.264 frame: "
                   "it is too short, or holds no video";
    }
    return EDGEVQ_ERROR_NO_VIDEO;
}
