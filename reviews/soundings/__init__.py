"""Soundings in the web app: gridding lines as they arrive, and their evidence under a flag."""
