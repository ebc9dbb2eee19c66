"""Expressions, models, results, exact evaluation, and the lowering of logic to rows."""
