"""What the grid checks add to the web app: explaining holes, and the survey's area."""
