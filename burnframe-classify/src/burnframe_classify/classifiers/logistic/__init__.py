"""Stepwise multinomial logistic regression (Quintano et al. 2017)."""
