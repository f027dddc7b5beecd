"""Method `interface`: amplitudes along a horizon to maps of porosity and saturation (Apeland, chapter 5)."""
