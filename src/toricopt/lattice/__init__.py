"""Lattices and their bases: Markov, Gröbner, Graver and Hilbert."""
