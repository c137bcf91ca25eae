"""The most that a file may ask of avgym. docs/reference/limits.md states each figure."""

MEGABYTE = 1 << 20

TEXT_MB = 16
SETTINGS_MB = 1
"""TOML and YAML, whose parsers are slow."""
NESTING = 100
"""Levels of XML, JSON, TOML or YAML."""
XML_ELEMENTS = 5_000_000

IMAGE_MEGAPIXELS = 400
"""Phones take photos of 200."""
IMAGE_SIDE_PX = 30_000
"""OpenCV cannot warp a side over 32,767."""

MAP_MB = 256
MAP_ROAD_KM = 200
MAP_TOTAL_KM = 10_000
"""Of reference lines, of lanes and of road marks, each."""
MAP_LANES_ABREAST = 100
MAP_DASHES = 2_000_000
MAP_BANDS = 1_000_000
"""Lanes and marks, counted again wherever a mark beside them begins or ends."""

LOG_MB = 256
"""A driving log, or any one file in an archive."""
LOG_LINES = 2_000_000
LOG_LINE_CHARACTERS = 4_000
ARCHIVE_MEMBERS = 3_000_000
ARCHIVE_GROWTH = 50
"""How many times its own size an archive may unpack to. Pictures barely shrink."""

STEP_MB = 256
"""One step of a recording."""
TENSORS_MB = 512
MODEL_ZIP_MB = 256
MODEL_MB = 2048
CASCADE_MB = 32

LABELS_MB = 1024
LABEL_FILES = 2_000_000
FRAME_BOXES = 30_000
