"""Cubic equations, assembled from a form, an α function and a mixing rule."""
