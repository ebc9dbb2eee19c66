"""The C++ kernels: a module for each folder of cpp/."""

# `core` registers the Control type and the Stopped exception, which the other modules use.
from toricopt._native import core as core
