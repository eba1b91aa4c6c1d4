/* Feeds the timeline pictures described a line each, and prints what it passes on. */
#include <inttypes.h>
#include <stdio.h>

#include "codec/h264/lost_key.h"
#include "timeline/timeline.h"

static double outage;
static uint32_t warnings;

static void add_up(const evq_lapse *lapse) {
    outage += lapse->outage;
    warnings |= lapse->warnings;
}

static void print(void *opaque, const evq_picture *picture, int64_t time, const evq_lapse *lapse) {
    (void)opaque;
    const char type = "PBI"[picture->type];
    printf("%c %d %" PRId64 " %.9f %" PRIu32 "\n", type, picture->lost, time, lapse->seconds,
           picture->more_lost);
    add_up(lapse);
}

int main(void) {
    evq_timeline timeline = {.output = print};
    evq_picture picture = {
        .mb_width = 1, .mb_height = 1, .restart = true, .order_step = 2, .number_period = 16};
    uint8_t order_type;
    if (scanf("%f %hhu %hhu %hhu", &picture.declared_rate, &order_type, &picture.reorder_frames,
              &picture.counting) != 4) {
        return 1;
    }
    picture.order_implied = order_type == 2;
    picture.may_reorder = order_type != 2 && picture.reorder_frames != 0;
    char kind;
    evq_frame_num_gap gap = {0};
    while (scanf(" %c %" SCNd64 " %" SCNd32 " %" SCNu32 " %" SCNu32, &kind, &picture.time,
                 &picture.order, &picture.number, &picture.packets_lost) == 5) {
        picture.type = kind == 'I' ? EVQ_TYPE_I : (kind | 32) == 'b' ? EVQ_TYPE_B : EVQ_TYPE_P;
        picture.idr = kind == 'I' || (kind == 'L' && picture.number == 0);
        picture.most_frames_lost = picture.packets_lost;
        picture.lost = kind == 'L';
        picture.reference = kind < 'a';
        gap.frame_num = picture.number;
        gap.lost += picture.lost;
        gap.may_hide_idr |= picture.lost && picture.idr;
        picture.lost_key = picture.idr ? (evq_lost_key){0} : evq_weigh_lost_key(gap);
        gap = picture.lost ? gap : (evq_frame_num_gap){0};
        evq_timeline_add(&timeline, &picture);
        picture.restart = false;
    }
    evq_timeline_flush(&timeline);
    const evq_lapse rest = evq_timeline_take_rest(&timeline);
    add_up(&rest);
    printf("%.6f %.6f %.6f %d %d\n", evq_timeline_rate(&timeline, false),
           evq_timeline_rate(&timeline, true), outage, timeline.rate_assumed,
           (warnings & EDGEVQ_WARNING_TIME_JUMP) != 0);
    return 0;
}
