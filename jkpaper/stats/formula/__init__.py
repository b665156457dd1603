"""From a formula and a DataFrame to a linear or a nonlinear fit."""
