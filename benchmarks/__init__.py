"""Speed and memory, as ratios from one run. Each module has `figures()`, and runs with -m."""
