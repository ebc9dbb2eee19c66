"""toricopt."""
