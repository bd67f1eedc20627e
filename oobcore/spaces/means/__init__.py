"""Weighted Fréchet means and medoids of a `Sample`.

`iterative.py` and `medoids.py` serve every space. The modules with an underscore are fast paths
for one space, or for many rows with tied predictors.
"""
