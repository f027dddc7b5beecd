"""What the priors of several methods are made with."""
