"""HydroQC's algorithms: a plain numpy library that needs no server or database."""

from checks.aliases import alias_modules

__version__ = "0.1.1"

# Import paths of version 0.1.0.
alias_modules(
    {
        "checks.grid._run_kernels": "checks.geo.runs",
        "checks.io._imagery": "checks.io.imagery._image",
        "checks.io.export": "checks.io.writers.export",
        "checks.io.qajson": "checks.io.writers.qajson",
        "checks.io.s57": "checks.io.writers.s57",
        "checks.lidar._firth": "checks.stats.logistic",
    }
)
