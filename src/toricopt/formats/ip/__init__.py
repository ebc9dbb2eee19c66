"""The .ip modelling language. docs/language.md describes it."""

from toricopt.formats.ip.statements import parse_objective, read_ip

__all__ = ["parse_objective", "read_ip"]
