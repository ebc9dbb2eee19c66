"""The driver: presolve, choose a method, run it, undo presolve, verify."""
