"""Feature files and BAG validity in the web app."""
