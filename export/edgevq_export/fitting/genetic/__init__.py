"""Symbolic regression by Pareto genetic programming (Staelens et al., 2013, sections III and V).

The settings are the paper's: 5 replicates of 310 generations, 1,000 formulas that start afresh
every 10 generations, and an archive of 100.

1. A fifth of the scenes is kept for the test, and a fifth for choosing.
2. Formulas of + - * /, inv, pow, sqrt, log and exp evolve towards a low 1 - R² and a small size.
3. Up to eight features, each of which raises the error by 2% when held at its mean, go into a
   second run. Each one's share of the rise is its contribution.
4. Of the Pareto front, the simplest formula within 5% (plus 0.001) of the lowest error is chosen.

Unlike in the paper, one parent comes from the archive, the front's constants are tuned by least
squares, and at most 2,000 rows are searched.
"""

from edgevq_export.fitting.genetic.evolution import Settings
from edgevq_export.fitting.genetic.regression import Candidate, GeneticFit, fit_genetic

__all__ = ["Candidate", "GeneticFit", "Settings", "fit_genetic"]
