"""Time-lapse inversion under a selection-Gaussian prior (Forberg, Grana and Omre, 2021)."""
