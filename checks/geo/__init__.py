"""Geometry: coordinate systems, lattices, resampling, polygons on a lattice, connected groups."""
