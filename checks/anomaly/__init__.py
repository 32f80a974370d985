"""Anomaly images: how unusual each pixel of an image is, given the earlier images."""

from checks.anomaly._check import AnomalyCheck, anomaly_scores, find_anomalies
from checks.anomaly._kinds import Index, Method, Metric
from checks.anomaly._parameters import AnomalyParameters

__all__ = [
    "AnomalyCheck",
    "AnomalyParameters",
    "Index",
    "Method",
    "Metric",
    "anomaly_scores",
    "find_anomalies",
]

CHECKS = (AnomalyCheck,)
