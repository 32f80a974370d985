"""HydroQC's algorithms: a plain numpy library that needs no server or database."""

__version__ = "0.1.0"
