#include "context/viewing.h"

#include "support/maths.h"

static float find_mos(const edgevq_window *window) {
    for (uint32_t index = 0; index < window->score_count; index++) {
        if (evq_same_text(window->scores[index].name, "mos")) {
            return window->scores[index].value;
        }
    }
    return EVQ_UNKNOWN;
}

static void stall(edgevq_session *session, double seconds) {
    (void)edgevq_session_stall(session, evq_session_played(session), seconds);
}

void evq_viewing_add(evq_viewing *viewing, const edgevq_window *window, double outage_seconds) {
    /* An outage that spans several windows is one stall, so nothing may play between its parts. */
    bool goes_on = viewing->in_outage;
    double played = window->seconds - outage_seconds;
    stall(&viewing->session, goes_on ? outage_seconds : 0);
    if (played > 1e-3) {
        /* A model with no `mos`, or with one on another scale, is refused here and plays nothing.
         */
        (void)edgevq_session_play(&viewing->session, find_mos(window), played);
    }
    stall(&viewing->session, goes_on ? 0 : outage_seconds);
    viewing->in_outage = outage_seconds > 0 && (!goes_on || played <= 1e-3);
}
