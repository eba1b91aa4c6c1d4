"""How well predictions match their labels: figures, plots and baselines."""
