"""Scripts for those who work on HydroQC. They are not installed with it."""
