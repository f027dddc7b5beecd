"""Lithology and fluid classes under a Markov chain prior (Hammer and Ulvmoen)."""
