RATINGS ?= ../shared/ratings
RATINGS_CREDIT := AVT-VQDB-UHD-1: Rao, Göring, Robitza, Feiten and Raake, IEEE ISM 2019. \
    EPFL-PoliMI: De Simone, Naccari, Tagliasacchi, Dufaux, Tubaro and Ebrahimi, QoMEX 2009 and \
    ICASSP 2010, with pixel measures by Mitra, Soundararajan and Channappayya, IEEE SPL 2021.
RATINGS_TERMS := The mos output rests on restricted ratings. EPFL-PoliMI (the loss term) is for \
    research only, not to be distributed commercially. AVT-VQDB-UHD-1 (the other terms) asks to \
    be cited and states no terms for its tables. See docs/mos.md to refit.

.PHONY: demo accuracy accuracy-limits mos-maps

demo: env ## Encode a clip at three qualities, and print the estimates beside the true scores
	@$(PYTHON) -m edgevq_export.demo

accuracy: env ## Score a seeded set with every probe and runtime, against the recorded limits
	$(PYTHON) tests/accuracy/accuracy_gate.py

accuracy-limits: env ## Record new limits, after a change of accuracy that is meant
	$(PYTHON) tests/accuracy/accuracy_gate.py --record

mos-maps: env ## Refit the MOS maps on the rating tables in RATINGS
	$(PYTHON) -m edgevq_export.mos $(RATINGS)/avt-vqdb-uhd-1.csv $(RATINGS)/epfl-polimi.csv \
	    --display-lines 2160 --credit '$(RATINGS_CREDIT)' --terms '$(RATINGS_TERMS)'
