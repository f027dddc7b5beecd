"""Each method's prior and rock physics, from the wells."""
