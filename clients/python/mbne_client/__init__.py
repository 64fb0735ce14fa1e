"""A client for an mbne clustering service. Start with `Client`."""

from mbne_client.client import Client, Dataset
from mbne_client.errors import MbneError, ServiceError, UnreachableError
from mbne_client.models import Model, Prediction
from mbne_client.results import Result

__all__ = [
    "Client",
    "Dataset",
    "MbneError",
    "Model",
    "Prediction",
    "Result",
    "ServiceError",
    "UnreachableError",
]
