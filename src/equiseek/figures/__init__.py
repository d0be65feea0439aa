"""Figures. They present results and compute nothing that matters."""
