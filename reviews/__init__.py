"""The Django app: records, services, the API, pages, jobs, map tiles and reports."""

from checks.aliases import alias_modules

# Import paths of version 0.1.0.
alias_modules(
    {
        "reviews.anomaly.family": "reviews.anomaly.extension",
        "reviews.change.family": "reviews.change.extension",
        "reviews.charts": "checks.charts",
        "reviews.families": "reviews.extensions",
        "reviews.lidar.family": "reviews.lidar.extension",
        "reviews.lidar.standing": "reviews.lidar.state",
        "reviews.notices": "reviews.signoff.notices",
        "reviews.reports.package": "reviews.signoff.package",
        "reviews.reports.pdf": "reviews.signoff.report",
        "reviews.services.signoff": "reviews.signoff.signing",
        "reviews.status": "reviews.signoff.status",
    }
)
