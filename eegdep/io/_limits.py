"""How much is read. docs/formats.md states the same numbers."""

MAX_VALUES = 64_000_000
"""Channels × samples loaded at once: 512 MB as float64."""

MAX_CHANNELS = 1024
MAX_ANNOTATIONS = 100_000
RATES_HZ = (1.0, 200_000.0)
MAX_HEADER_BYTES = 16 * 2**20
MAX_WHOLE_BYTES = 2**30
"""For formats that can only be parsed whole: tables, and MATLAB files once decompressed."""

MAX_ARCHIVE_BYTES = 8 * 2**30
MAX_ARCHIVE_RATIO = 200
MAX_FILES = 20_000
MAX_NESTING = 2
TIME_LIMIT_S = 120.0
