"""The Django app: records, services, the API, pages, jobs, map tiles and reports."""
