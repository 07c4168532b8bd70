"""Sizes past which a file is refused at once. India's DHS has 5.2 GB and 5,972 columns."""

UNPACKED_BYTES = 64 * 10**9
COLUMNS = 50_000
GROUPS = 1_000
