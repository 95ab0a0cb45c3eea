"""Files to a Recording."""

from eegdep.io._read import read, read_isolated
from eegdep.io.options import MissingFactError, Preview, ReadOptions
from eegdep.io.recording import Annotation, Recording

__all__ = ["Annotation", "MissingFactError", "Preview", "ReadOptions", "Recording", "read", "read_isolated"]
