"""What the logs say of the rock, whatever the method: its elastic values, reservoir, fluids and classes."""
