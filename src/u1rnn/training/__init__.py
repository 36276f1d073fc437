"""Recipes, the training loop, and runs that resume."""
