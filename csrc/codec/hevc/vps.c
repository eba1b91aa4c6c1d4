/* The video parameter set (7.3.2.1). Some encoders give the frame rate only here. */
#include "codec/hevc/parameter_sets.h"
#include "codec/hevc/syntax.h"

void evq_hevc_read_vps(hevc_parameter_sets *sets, evq_bits *bits) {
    uint32_t id = evq_read_u(bits, 4);
    uint32_t max_sub_layers = (evq_read_u(bits, 11) & 7) + 1;
    evq_hevc_skip_bits(bits, 17);
    evq_hevc_read_profile_tier_level(bits, max_sub_layers);
    evq_hevc_skip_codes(bits, 3 * (evq_read_flag(bits) ? max_sub_layers : 1));
    uint32_t layers = evq_read_u(bits, 6) + 1;
    evq_hevc_skip_bits(bits, layers * evq_hevc_ue(bits, 1023)); /* layer_id_included_flag */
    float frame_rate = evq_read_flag(bits) ? evq_hevc_read_frame_rate(bits) : 0;
    if (!evq_overran(bits)) {
        sets->vps_frame_rates[id] = frame_rate;
    }
}
