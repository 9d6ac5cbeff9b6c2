# SPDX-License-Identifier: GPL-3.0-or-later
"""Multi-antenna recordings, read and written piece by piece. See docs/recordings.md.

Every error is a ValueError of one line that names the file.
"""

from .base import Reader, Writer
from .containers import create_recording, open_recording, recording_files
from .sample_types import RAW_TYPES

__all__ = ["RAW_TYPES", "Reader", "Writer", "create_recording", "open_recording",
           "recording_files"]
