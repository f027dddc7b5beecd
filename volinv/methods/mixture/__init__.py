"""Inversion under a prior that is a mixture of Gaussians (Amalixsen, section 3.3 and chapter 5)."""
