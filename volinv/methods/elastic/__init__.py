"""Linearised inversion for the elastic properties, and a second step to the rock (Apeland, section 6.3)."""
