/* Feeds the timeline pictures described a line each, and prints what it passes on. */
#include <inttypes.h>
#include <stdio.h>

#include "stats/timeline.h"

static void print(void *opaque, const evq_picture *picture, int64_t time, float seconds) {
    (void)opaque;
    printf("%c %d %" PRId64 " %.9f\n", "PBI"[picture->type], picture -> lost, time, seconds);
}

int main(void) {
    evq_timeline timeline = {.output = print};
    evq_picture picture = {.mb_width = 1, .mb_height = 1, .profile = 100, .restart = true};
    if (scanf("%f %hhu %hhu", &picture.declared_rate, &picture.order_type,
              &picture.reorder_frames) != 3) {
        return 1;
    }
    char kind;
    while (scanf(" %c %" SCNd64 " %" SCNd32 " %" SCNu32 " %" SCNu32, &kind, &picture.time,
                 &picture.order, &picture.frame_num, &picture.packets_lost) == 5) {
        picture.type = kind == 'I' ? EVQ_TYPE_I : (kind | 32) == 'b' ? EVQ_TYPE_B : EVQ_TYPE_P;
        picture.idr = kind == 'I' || (kind == 'L' && picture.frame_num == 0);
        picture.lost = kind == 'L';
        picture.reference = kind < 'a';
        evq_timeline_add(&timeline, &picture);
        picture.restart = false;
    }
    evq_timeline_flush(&timeline);
    printf("%.6f %d\n", evq_timeline_rate(&timeline), timeline.rate_assumed);
    return 0;
}
