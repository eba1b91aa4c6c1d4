#include "transport/ts_choice.h"

#include "transport/pes.h"

enum {
    /* A PID that is only a guess, or was never heard, gives way after so many frames of another. */
    PATIENCE_FRAMES = 16,
    /* So many association tables span 5 to 25 seconds, in which all the others have come too. */
    PATIENCE_TABLES = 50
};

void evq_ts_choice_init(evq_ts_choice *choice, uint32_t wanted, uint32_t wanted_pid,
                        uint32_t codecs) {
    evq_fill(choice, 0, sizeof *choice);
    evq_ts_programs_init(&choice->programs, codecs);
    choice->wanted = wanted;
    choice->wanted_pid = wanted_pid;
    choice->video_pid = EVQ_TS_NO_PID;
    choice->clock_pid = EVQ_TS_NO_PID;
}

static bool is_readable(const evq_ts_choice *choice, evq_ts_type type) {
    return evq_ts_rank(choice->programs.codecs, type) > EVQ_TS_UNREADABLE;
}

static void follow(evq_ts_choice *choice, uint32_t pid, evq_ts_type type,
                   const evq_ts_program *program) {
    if (pid != choice->video_pid || type != choice->video_type) {
        if (choice->heard) { /* the wait for the new video starts now */
            choice->programs.associations = 0;
        }
        choice->heard = false;
        choice->scrambled = false;
        choice->overheard = 0;
    }
    choice->video_pid = pid;
    choice->video_type = type;
    choice->wanted_pid = program ? 0 : choice->wanted_pid;
    choice->program = program ? program->number : 0;
    choice->clock_pid = program ? program->clock_pid : EVQ_TS_NO_PID;
}

/* The best eligible program with readable video on this PID; EVQ_TS_NO_PID stands for any. */
static const evq_ts_program *find_readable(const evq_ts_choice *choice, uint32_t pid) {
    const evq_ts_program *best = NULL;
    uint32_t best_rank = EVQ_TS_UNREADABLE;
    for (size_t i = 0; i < choice->programs.count; i++) {
        const evq_ts_program *program = &choice->programs.list[i];
        if ((choice->wanted == 0 || choice->wanted == program->number) &&
            (pid == EVQ_TS_NO_PID || pid == program->video_pid) &&
            evq_ts_rank(choice->programs.codecs, program->video_type) > best_rank) {
            best = program;
            best_rank = evq_ts_rank(choice->programs.codecs, program->video_type);
        }
    }
    return best;
}

/* Whether the tables give this PID to video that cannot be read. */
static bool refused(const evq_ts_choice *choice, uint32_t pid) {
    for (size_t i = 0; i < choice->programs.count; i++) {
        const evq_ts_program *program = &choice->programs.list[i];
        if (program->videos > 0 && program->video_pid == pid &&
            !is_readable(choice, program->video_type)) {
            return true;
        }
    }
    return false;
}

/* Whether the caller's word on the wanted program's PID holds: no table speaks against it. */
static bool expects(const evq_ts_choice *choice, uint32_t pid) {
    const evq_ts_program *wanted = evq_ts_program_numbered(&choice->programs, choice->wanted);
    return pid == choice->wanted_pid && (wanted ? !wanted->mapped : choice->programs.count == 0);
}

/* Whether the followed PID should stay although no map table lists it just now. */
static bool awaits_tables(const evq_ts_choice *choice) {
    const evq_ts_programs *programs = &choice->programs;
    if (choice->program == 0) { /* a guess that works stands until the tables speak of it */
        return !refused(choice, choice->video_pid) &&
               (choice->wanted == 0 || expects(choice, choice->video_pid));
    }
    const evq_ts_program *program = evq_ts_program_numbered(programs, choice->program);
    if (!program && choice->wanted == 0 && programs->count == 1) {
        program = programs->list; /* its successor, which may keep the PID */
    }
    return program && !program->mapped;
}

void evq_ts_choice_update(evq_ts_choice *choice) {
    const evq_ts_program *program = NULL;
    if (choice->heard) {
        program = find_readable(choice, choice->video_pid);
        if (!program && awaits_tables(choice)) {
            return;
        }
        program = program ? program : evq_ts_program_numbered(&choice->programs, choice->program);
    }
    if (!program || !is_readable(choice, program->video_type)) {
        program = find_readable(choice, EVQ_TS_NO_PID);
    }
    if (program) {
        follow(choice, program->video_pid, program->video_type, program);
    } else {
        follow(choice, EVQ_TS_NO_PID, 0, NULL);
    }
}

void evq_ts_choice_overhear(evq_ts_choice *choice, uint32_t pid, const uint8_t *data, size_t size) {
    const evq_ts_type type = evq_pes_guess_type(data, size);
    const bool expected = choice->video_pid == EVQ_TS_NO_PID && expects(choice, pid);
    if (type == 0 || (choice->wanted != 0 && !expected) || refused(choice, pid)) {
        return;
    }
    if (!is_readable(choice, type)) {
        choice->other_type = type;
        return;
    }
    /* A program that goes off the air is not exchanged for its neighbour. With no neighbour, the
     * video has moved to another PID before the tables say so. */
    const evq_ts_programs *programs = &choice->programs;
    const bool settled = choice->heard && choice->program != 0 &&
                         (programs->count > 1 || programs->list[0].videos > 1);
    if (choice->video_pid == EVQ_TS_NO_PID ||
        (!settled && ++choice->overheard >= PATIENCE_FRAMES)) {
        const evq_ts_program *program = find_readable(choice, pid);
        follow(choice, pid, program ? program->video_type : type, program);
    }
}

bool evq_ts_choice_passes_over(const evq_ts_choice *choice) {
    const evq_ts_programs *programs = &choice->programs;
    const evq_ts_program *wanted = evq_ts_program_numbered(programs, choice->wanted);
    if (choice->wanted != 0) {
        return wanted && wanted->videos > 1;
    }
    for (size_t i = 0; i < programs->count; i++) {
        const evq_ts_program *program = &programs->list[i];
        /* Regional services can share one video stream. */
        const bool taken = program->video_pid == choice->video_pid;
        if (program->videos > (taken ? 1 : 0)) {
            return true;
        }
    }
    return false;
}

size_t evq_ts_choice_list(const evq_ts_choice *choice, edgevq_program *programs, size_t capacity) {
    size_t count = 0;
    for (size_t i = 0; i < choice->programs.count; i++) {
        const evq_ts_program *program = &choice->programs.list[i];
        if (program->video_type && count < capacity) {
            const evq_ts_service *service =
                evq_ts_service_numbered(&choice->programs, program->number);
            programs[count] = (edgevq_program){
                .number = program->number,
                .pid = program->video_pid,
                .video_streams = program->videos,
                .codec = evq_ts_video_of(program->video_type).name,
                .name = service ? service->name : NULL,
                .name_size = service ? service->name_size : 0,
                .readable = is_readable(choice, program->video_type),
                .followed = program->number == choice->program,
            };
        }
        count += program->video_type != 0;
    }
    return count;
}

/* The type of the first video that the tables offer, or 0. */
static evq_ts_type offered_type(const evq_ts_choice *choice, bool *mapped) {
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
    /* A caller that gives the PID has seen that the program comes. */
    const bool awaited = choice->wanted_pid != 0 && choice->video_pid == EVQ_TS_NO_PID &&
                         !evq_ts_program_numbered(&choice->programs, choice->wanted);
    if (!ended && (awaited || choice->programs.associations < PATIENCE_TABLES)) {
        return EDGEVQ_OK;
    }
    if (choice->scrambled) {
        *message = "the transport stream is scrambled (encrypted), so its video cannot be read";
        return EDGEVQ_ERROR_ENCRYPTED;
    }
    if (choice->video_pid != EVQ_TS_NO_PID) {
        *message = "the transport stream lists video, but carries none";
        return ended ? EDGEVQ_ERROR_NO_VIDEO : EDGEVQ_OK;
    }
    bool mapped = false;
    const evq_ts_type offered = offered_type(choice, &mapped);
    const evq_ts_type type = offered ? offered : choice->other_type;
    if (type) {
        *message = evq_ts_video_of(type).refusal;
        return type == EVQ_TS_TYPE_SAMPLE_AES ? EDGEVQ_ERROR_ENCRYPTED : EDGEVQ_ERROR_UNSUPPORTED;
    }
    if (mapped) {
        *message = choice->wanted ? "the chosen program has no video, only audio or data"
                                  : "the transport stream has no video, only audio or data";
    } else if (choice->wanted != 0) {
        *message = "the transport stream does not carry the chosen program";
    } else {
        *message = "the transport stream has no program tables and no start of a frame: "
                   "it is too short, or holds no video";
    }
    return EDGEVQ_ERROR_NO_VIDEO;
}
