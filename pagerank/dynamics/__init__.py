"""Epidemics and voter models."""
