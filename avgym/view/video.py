"""Writing pictures as a video or a GIF that ordinary players open."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.container import OutputContainer

from avgym._io.files import cannot_write, keeping
from avgym.core.types import Image, Size, size_of
from avgym.errors import BadValueError
from avgym.view import paint

_H264 = ("libx264", {"crf": "20", "preset": "veryfast"})
_MPEG4 = ("mpeg4", {"qmin": "2", "qmax": "4"})
_VP9 = ("libvpx-vp9", {"crf": "30", "b": "0", "deadline": "realtime", "cpu-used": "6"})
_CODECS = {
    ".mp4": _H264,
    ".mkv": _H264,
    ".mov": _H264,
    ".avi": _MPEG4,
    ".webm": _VP9,
    ".gif": ("gif", {}),
}
VIDEO_SUFFIXES = tuple(_CODECS)

GIF_MAX_SIZE_PX = (720, 720)
GIF_MAX_FPS = 15
GIF_COLOURS = 128
GIF_PALETTE_FRAMES = 150
"""How many frames share a palette. They wait in memory until it is chosen."""

_BT601 = 6
_LIMITED_RANGE = 1


@contextmanager
def open_video(path: Path, fps: float) -> Iterator["VideoWriter"]:
    """Yield a writer. However the block ends, the pictures so far become a valid file.

    With no pictures, nothing is written.
    """
    if path.suffix.lower() not in _CODECS:
        raise BadValueError(
            f"Cannot write a video named {path}. End the name in {', '.join(VIDEO_SUFFIXES)}."
        )
    if not 0.01 <= fps <= 1000:
        raise BadValueError(f"A video cannot have {fps:g} frames a second. Use 0.01 to 1000.")
    with keeping(path) as temporary:
        writer = VideoWriter(path, temporary, fps)
        try:
            yield writer
        finally:
            writer.close()


class VideoWriter:
    """Made by `open_video`. The first picture sets the size, and others are fitted into it."""

    def __init__(self, path: Path, temporary: Path, fps: float) -> None:
        self._path, self._temporary = path, temporary
        self._is_gif = path.suffix.lower() == ".gif"
        self._stride = math.ceil(fps / GIF_MAX_FPS) if self._is_gif else 1
        self._rate = Fraction(fps / self._stride).limit_denominator(1001)
        self._container: OutputContainer | None = None
        self._waiting: list[av.VideoFrame] = []
        self._count = 0

    def write(self, picture: Image) -> None:
        place, skipped = divmod(self._count, self._stride)
        self._count += 1
        if skipped:
            return
        with _uninterrupted(), self._explaining_failure():
            if self._container is None:
                self._container = self._start(size_of(picture))
            stream = self._container.streams.video[0]
            picture = _conformed(picture, (stream.width, stream.height))
            frame = av.VideoFrame.from_ndarray(picture, format="rgb24")
            frame.pts, frame.time_base = place, 1 / self._rate
            self._waiting.append(frame)
            if not self._is_gif or len(self._waiting) == GIF_PALETTE_FRAMES:
                self._encode_waiting(self._container)

    def close(self) -> None:
        if self._container is not None:
            with _uninterrupted(), self._explaining_failure():
                self._encode_waiting(self._container)
                self._container.mux(self._container.streams.video[0].encode(None))
                self._container.close()
                self._container = None

    def _start(self, size: Size) -> OutputContainer:
        suffix = self._path.suffix.lower()
        codec, options = _CODECS[suffix]
        if codec == "libx264" and codec not in av.codecs_available:
            codec, options = _MPEG4
        # With its index at the front, a browser plays the file while it loads.
        layout = {"movflags": "+faststart"} if suffix in (".mp4", ".mov") else {}
        container = av.open(f"file:{self._temporary}", "w", container_options=layout)
        stream = container.add_stream(codec, self._rate, dict(options))
        assert isinstance(stream, av.VideoStream)
        if self._is_gif:
            stream.width, stream.height = min(size, paint.fitted(size, GIF_MAX_SIZE_PX))
            stream.pix_fmt = "pal8"
        else:
            stream.width, stream.height = (side + side % 2 for side in size)
            stream.pix_fmt = "yuv420p"
            # Unless told, players guess the colour matrix from the size.
            stream.codec_context.colorspace = _BT601
            stream.codec_context.color_range = _LIMITED_RANGE
        return container

    def _encode_waiting(self, container: OutputContainer) -> None:
        frames = _with_palette(self._waiting) if self._is_gif and self._waiting else self._waiting
        self._waiting = []
        for frame in frames:
            container.mux(container.streams.video[0].encode(frame))

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except (av.FFmpegError, OSError) as error:
            container, self._container = self._container, None
            with suppress(av.FFmpegError, OSError):
                if container is not None:
                    container.close()
            # An unfinished file does not play, so it must not replace an older one.
            if self._temporary != self._path:
                with suppress(OSError):
                    self._temporary.write_bytes(b"")
            raise cannot_write(self._path, error.strerror) from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends, so that it cannot land inside the encoder."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        stop: signal.signal(stop, lambda number, _: held.append(number))
        for stop in (signal.SIGINT, signal.SIGTERM)
        if callable(signal.getsignal(stop))
    }
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        if held:
            signal.raise_signal(held[0])


def _conformed(picture: Image, size: Size) -> Image:
    spare_columns, spare_rows = size[0] - picture.shape[1], size[1] - picture.shape[0]
    if {spare_columns, spare_rows} <= {0, 1}:
        return np.pad(picture, ((0, spare_rows), (0, spare_columns), (0, 0)), mode="edge")
    canvas = np.zeros((size[1], size[0], 3), np.uint8)
    paint.paste_fitted(canvas, picture)
    return canvas


def _with_palette(frames: list[av.VideoFrame]) -> list[av.VideoFrame]:
    """The frames in the colours that suit them best. One palette for all avoids flicker."""
    first = frames[0]
    graph = av.filter.Graph()
    source = graph.add_buffer(
        width=first.width, height=first.height, format=first.format, time_base=first.time_base
    )
    split = graph.add("split")
    choose = graph.add("palettegen", f"max_colors={GIF_COLOURS}")
    # An ordered dither stays put from frame to frame, which compresses far better than noise.
    use = graph.add("paletteuse", "dither=bayer:bayer_scale=5")
    sink = graph.add("buffersink")
    source.link_to(split)
    split.link_to(use, 0, 0)
    split.link_to(choose, 1, 0)
    choose.link_to(use, 0, 1)
    use.link_to(sink)
    graph.configure()
    for frame in [*frames, None]:
        graph.vpush(frame)
    return [graph.vpull() for _ in frames]
