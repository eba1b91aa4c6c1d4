"""Symbolic regression by Pareto genetic programming (Staelens et al., 2013, sections III and V)."""

from edgevq_export.fitting.genetic.evolution import Settings
from edgevq_export.fitting.genetic.regression import Candidate, GeneticFit, fit_genetic

__all__ = ["Candidate", "GeneticFit", "Settings", "fit_genetic"]
