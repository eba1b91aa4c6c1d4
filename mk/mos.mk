# From people's ratings to opinion scores. docs/mos.md explains them.
.PHONY: mos-maps

RATINGS ?= ../shared/ratings
WATERLOO := Waterloo SQoE: Duanmu, Wang and others, University of Waterloo.
RATINGS_CREDIT := AVT-VQDB-UHD-1: Rao, Göring, Robitza, Feiten and Raake, IEEE ISM 2019. \
    $(WATERLOO) EPFL-PoliMI: De Simone, Naccari, Tagliasacchi, Dufaux, Tubaro and Ebrahimi, \
    QoMEX 2009 and ICASSP 2010, with pixel measures by Mitra, Soundararajan and Channappayya, \
    IEEE SPL 2021.
RATINGS_TERMS := The mos output rests on restricted ratings. EPFL-PoliMI is for research only, \
    not to be distributed commercially. Waterloo SQoE is for academic, non-commercial use. \
    AVT-VQDB-UHD-1 asks to be cited and states no terms. See docs/mos.md to refit.

mos-maps: env ## Refit the MOS maps on the rating tables in RATINGS
	$(PYTHON) -m edgevq_export mos $(RATINGS)/avt-vqdb-uhd-1.csv $(RATINGS)/epfl-polimi.csv \
	    --display-lines 2160 --also $(RATINGS)/waterloo-sqoe1.csv 1080 0 100 \
	    --also $(RATINGS)/waterloo-sqoe2.csv 1080 0 100 \
	    --credit '$(RATINGS_CREDIT)' --terms '$(RATINGS_TERMS)'
