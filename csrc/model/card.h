/* What the library reads of a model's card, which is JSON with no spaces. */
#ifndef EVQ_MODEL_CARD_H
#define EVQ_MODEL_CARD_H

#include "model/layout.h"

/* Whether the model was fitted on the codec of this name. A card that lists none means H.264. */
bool evq_model_knows_codec(const edgevq_model *model, const char *codec);

#endif
