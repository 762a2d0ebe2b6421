"""Figures. These functions draw results and compute nothing."""
