# The model of a whole viewing. docs/mos.md explains it.
.PHONY: session-model

RATINGS ?= ../shared/ratings
VIEWINGS_CREDIT := Waterloo SQoE-I, II and IV: Duanmu, Wang and others, University of Waterloo. \
    LIVE-NFLX: Bampis and Bovik, University of Texas at Austin.
VIEWINGS_TERMS := It rests on restricted ratings. Waterloo SQoE is for academic, non-commercial \
    use. The licence of LIVE-NFLX allows any purpose, but names code and not data. See \
    docs/mos.md to refit.

session-model: env ## Refit the model behind session_mos on the viewings in RATINGS
	$(PYTHON) -m edgevq_export session $(sort $(wildcard $(RATINGS)/*-sessions.csv)) \
	    --credit '$(VIEWINGS_CREDIT)' --terms '$(VIEWINGS_TERMS)' \
	    --output edge/edgevq/model/shipped/default-session.json
	$(MAKE) default-tables
