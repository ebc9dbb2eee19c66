"""The MPS format, fixed or free, and MOP, in which every N row is an objective."""

from toricopt.formats.mps.reader import read_mps

__all__ = ["read_mps"]
