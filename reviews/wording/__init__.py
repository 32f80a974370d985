"""The words that pages and reports have for the names of the API."""
