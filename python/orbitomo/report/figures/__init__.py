"""Figures for a paper, each made of panels that the user picks."""
