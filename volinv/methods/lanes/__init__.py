"""Kernels' building blocks for running many traces at once, one in each SIMD lane."""
