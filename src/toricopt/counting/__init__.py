"""Integer points of polyhedra: their number, their generating function, and numerical semigroups."""
