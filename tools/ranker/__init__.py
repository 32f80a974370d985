"""Trains and measures the ranker of the flier finder's check 9."""
