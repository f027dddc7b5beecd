"""Reflectivity, wavelets and rock physics: arrays in, arrays out."""

__all__: list[str] = []
