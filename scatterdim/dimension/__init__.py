"""The search for longest scatterings."""
