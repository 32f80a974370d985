"""A BAG as it is stored, sound or not. The grid reader takes only those that it can trust."""

from checks.io.bag._file import BagFile, NodeLayers, is_meant_as_bag, open_bag
from checks.io.bag._metadata import Metadata, MetadataError

__all__ = ["BagFile", "Metadata", "MetadataError", "NodeLayers", "is_meant_as_bag", "open_bag"]
