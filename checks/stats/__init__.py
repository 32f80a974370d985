"""Statistics that know nothing of seabeds or files."""
