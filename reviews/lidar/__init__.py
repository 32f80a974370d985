"""Lidar screening in the web app: labels, overrules, audits and saved thresholds."""
