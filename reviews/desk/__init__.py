"""The tools that every map page shares, and what a reviewer needs to judge a candidate."""
