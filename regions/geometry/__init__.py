"""The shapes of regions: polytopes and their unions, boundaries, volumes and slices."""
