"""Layer-based inversion for fluids, thickness and net pay (Gunning and Glinsky, 2004)."""
