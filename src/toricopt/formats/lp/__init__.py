"""The LP format of CPLEX, with the dialects of Gurobi, HiGHS, SCIP, GLPK, PuLP, Pyomo and moip_aira."""

from toricopt.formats.lp.reader import read_lp

__all__ = ["read_lp"]
