"""Shapes and poses in the plane."""
