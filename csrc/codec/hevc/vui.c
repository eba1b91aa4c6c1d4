/* Video usability information (E.2). */
#include "codec/hevc/parameter_sets.h"
#include "codec/hevc/syntax.h"
#include "codec/nal/colour.h"

float evq_hevc_read_frame_rate(evq_bits *bits) {
    uint32_t num_units_in_tick = evq_read_u(bits, 32);
    uint32_t time_scale = evq_read_u(bits, 32);
    return num_units_in_tick ? (float)time_scale / (float)num_units_in_tick : 0;
}

/* hrd_parameters() (E.2.2). Returns whether the highest sub-layer has a fixed picture rate. */
static bool read_hrd(evq_bits *bits, uint32_t max_sub_layers) {
    uint32_t kinds = evq_read_u(bits, 1); /* NAL and VCL */
    kinds += evq_read_u(bits, 1);
    bool sub_pic_params = kinds && evq_read_flag(bits);
    if (kinds) {
        evq_hevc_skip_bits(bits, sub_pic_params ? 46 : 23);
    }
    bool fixed_rate = false;
    for (uint32_t layer = 0; layer < max_sub_layers; layer++) {
        fixed_rate = evq_read_flag(bits);               /* in general */
        fixed_rate = fixed_rate || evq_read_flag(bits); /* within the sequence */
        evq_hevc_skip_codes(bits, fixed_rate);
        bool low_delay = !fixed_rate && evq_read_flag(bits);
        uint32_t cpb_count = low_delay ? 1 : evq_hevc_ue(bits, 31) + 1;
        for (uint32_t i = 0; i < kinds * cpb_count; i++) {
            evq_hevc_skip_codes(bits, sub_pic_params ? 4 : 2);
            evq_hevc_skip_bits(bits, 1);
        }
    }
    return fixed_rate;
}

hevc_vui evq_hevc_read_vui(evq_bits *bits, uint32_t max_sub_layers) {
    hevc_vui vui = {0};
    vui.presentation = evq_read_presentation(bits);
    evq_hevc_skip_codes(bits, 2 * evq_read_u(bits, 1)); /* chroma location */
    vui.field_seq = evq_read_u(bits, 3) & 2;
    evq_hevc_skip_codes(bits, 4 * evq_read_u(bits, 1)); /* default display window */
    if (evq_read_flag(bits)) {
        vui.frame_rate = evq_hevc_read_frame_rate(bits);
        vui.frame_rate = evq_overran(bits) ? 0 : vui.frame_rate;
        evq_hevc_skip_codes(bits, evq_read_u(bits, 1)); /* ticks for each order count */
        vui.fixed_rate = evq_read_flag(bits) && read_hrd(bits, max_sub_layers);
    }
    if (evq_read_flag(bits)) { /* bitstream restrictions */
        evq_hevc_skip_bits(bits, 3);
        evq_hevc_skip_codes(bits, 5);
    }
    return vui;
}
