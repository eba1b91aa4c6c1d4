#include "features/stages.h"

/* A stage that keeps nothing of the stream has only the last two, and one that gives no features
 * only the first two. */
typedef struct stage {
    void (*carve)(evq_stages *stages, const evq_geometry *geometry, evq_carver *carver);
    void (*measure)(evq_stages *stages, evq_frame *frame);
    void (*add)(evq_sums *sums, const evq_stages *stages, const evq_frame *frame);
    void (*features)(const evq_sums *sums, float *features);
} stage;

/* ---- Plain means of the frame record ---- */

static void add_basic(evq_sums *sums, const evq_stages *stages, const evq_frame *frame) {
    (void)stages;
    evq_basic_add(&sums->basic, frame);
}

static void basic_features(const evq_sums *sums, float *features) {
    evq_basic_features(&sums->basic, features);
}

/* ---- Coding error ---- */

static void carve_distortion(evq_stages *stages, const evq_geometry *geometry, evq_carver *carver) {
    evq_distortion_carve(&stages->distortion, geometry, carver);
}

static void measure_distortion(evq_stages *stages, evq_frame *frame) {
    evq_distortion_measure(&stages->distortion, frame);
}

static void add_distortion(evq_sums *sums, const evq_stages *stages, const evq_frame *frame) {
    (void)stages;
    evq_distortion_add(&sums->distortion, frame);
}

static void distortion_features(const evq_sums *sums, float *features) {
    evq_distortion_features(&sums->distortion, features);
}

/* ---- Damage from loss ---- */

static void carve_damage(evq_stages *stages, const evq_geometry *geometry, evq_carver *carver) {
    evq_damage_carve(&stages->damage, geometry, carver);
}

static void measure_damage(evq_stages *stages, evq_frame *frame) {
    evq_damage_measure(&stages->damage, frame);
}

static void add_damage(evq_sums *sums, const evq_stages *stages, const evq_frame *frame) {
    (void)stages;
    evq_loss_add(&sums->loss, frame);
}

static void damage_features(const evq_sums *sums, float *features) {
    evq_loss_features(&sums->loss, features);
}

/* ---- Black and still pictures ---- */

static void carve_faults(evq_stages *stages, const evq_geometry *geometry, evq_carver *carver) {
    evq_still_carve(&stages->still, geometry, carver);
}

static void measure_faults(evq_stages *stages, evq_frame *frame) {
    /* Black goes first, as it needs the levels of the thumbnail before this picture's. */
    evq_black_measure(&stages->black, frame, stages->still.levels);
    evq_still_measure(&stages->still, frame);
}

/* ---- The papers' features, which run only on request ---- */

static bool papers_run(const evq_stages *stages) {
    return stages->papers.idle != UINT32_MAX;
}

static void carve_papers(evq_stages *stages, const evq_geometry *geometry, evq_carver *carver) {
    if (stages->probe == EDGEVQ_PROBE_PARSER) {
        evq_papers_carve(&stages->papers, geometry, carver);
    }
}

static void measure_papers(evq_stages *stages, evq_frame *frame) {
    if (papers_run(stages)) {
        evq_papers_measure(&stages->papers, frame);
    }
}

static void add_papers(evq_sums *sums, const evq_stages *stages, const evq_frame *frame) {
    if (papers_run(stages)) {
        evq_papers_add(&sums->papers, &stages->papers, frame);
        sums->has_papers = true;
    }
}

static void papers_features(const evq_sums *sums, float *features) {
    if (sums->has_papers) {
        evq_papers_features(&sums->papers, features);
    }
}

/* In the order in which they run: each may read what those before it found. */
static const stage table[] = {
    {NULL, NULL, add_basic, basic_features},
    {carve_distortion, measure_distortion, add_distortion, distortion_features},
    {carve_damage, measure_damage, add_damage, damage_features},
    {carve_faults, measure_faults, NULL, NULL},
    {carve_papers, measure_papers, add_papers, papers_features},
};

void evq_stages_carve(evq_stages *stages, edgevq_probe probe, const evq_geometry *geometry,
                      evq_carver *carver) {
    evq_fill(stages, 0, sizeof *stages);
    stages->probe = probe;
    stages->geometry = *geometry;
    stages->room = *carver;
    for (size_t i = 0; i < EVQ_COUNT(table); i++) {
        if (table[i].carve) {
            table[i].carve(stages, geometry, carver);
        }
    }
    stages->ready = true;
}

void evq_stages_restart(evq_stages *stages, edgevq_probe probe) {
    evq_geometry geometry = stages->geometry;
    geometry.has_mbs = probe != EDGEVQ_PROBE_HEADERS;
    evq_carver room = stages->room;
    evq_carver measured = {0};
    evq_stages_carve(stages, probe, &geometry, &measured);
    evq_clear_room(&room, measured.used);
    evq_stages_carve(stages, probe, &geometry, &room);
}

void evq_stages_move(evq_stages *stages, const evq_geometry *larger, evq_carver *carver) {
    stages->geometry = *larger;
    stages->geometry.has_mbs = stages->probe != EDGEVQ_PROBE_HEADERS;
    stages->room = *carver;
    const evq_geometry *geometry = &stages->geometry;
    evq_distortion_move(&stages->distortion, geometry, carver);
    evq_damage_maps_move(&stages->damage.maps, geometry, carver);
    carve_faults(stages, geometry, carver);
    carve_papers(stages, geometry, carver);
}

void evq_stages_measure(evq_stages *stages, evq_frame *frame) {
    for (size_t i = 0; i < EVQ_COUNT(table); i++) {
        if (table[i].measure) {
            table[i].measure(stages, frame);
        }
    }
}

void evq_stages_add(evq_sums *sums, const evq_stages *stages, const evq_frame *frame) {
    for (size_t i = 0; i < EVQ_COUNT(table); i++) {
        if (table[i].add) {
            table[i].add(sums, stages, frame);
        }
    }
}

void evq_stages_features(const evq_sums *sums, float *features) {
    for (size_t i = 0; i < EVQ_COUNT(table); i++) {
        if (table[i].features) {
            table[i].features(sums, features);
        }
    }
}
