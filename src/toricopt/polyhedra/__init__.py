"""Exact answers about rational polyhedra."""
