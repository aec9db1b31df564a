"""The errors and warnings that gpusim raises."""

import os
import sys
import warnings
from collections.abc import Iterable

_PACKAGE = os.path.dirname(__file__) + os.sep


class ModelError(Exception):
    """A user's function cannot compile, faults, or returns NaN or an infinity."""


class DeviceError(RuntimeError):
    """A GPU is missing, has failed, or does not give the known answers; or an executor has failed."""


class CheckpointError(Exception):
    """A checkpoint is another job's, damaged, too new, in use or unwritable. The file is left as it was."""


class AccuracyWarning(UserWarning):
    """An estimate's error may be larger than it says, or larger than was asked for."""


class PortabilityWarning(UserWarning):
    """This machine cannot keep the promise of the same bits at the usual speed."""


def warn_of_accuracy(texts: Iterable[str]) -> None:
    """Each points at the nearest line outside gpusim."""
    for text in texts:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
            frame, level = frame.f_back, level + 1
        warnings.warn(text, AccuracyWarning, stacklevel=level)
