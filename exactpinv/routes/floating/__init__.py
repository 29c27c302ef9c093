"""``method="auto"`` on hardware floats: the blocked route where it checks out, else the SVD."""
