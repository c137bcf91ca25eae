"""Reading a video file: upright frames, each with its own time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import av
import numpy as np

from avgym._io.text import cannot_read, check_file
from avgym.core.types import Image
from avgym.data.images import check_size
from avgym.errors import AvgymError

UNSTATED_FPS = 25.0
END_TOLERANCE_S = 0.25
"""How long before its stated end a video may stop, beyond a frame, without being cut short."""

# FFmpeg would also play a text file as a terminal, and follow a playlist to other files.
_NOT_VIDEOS = {"tty", "bin", "xbin", "idf", "adf", "concat", "hls", "dash"}


@contextmanager
def open_clip(path: Path) -> Iterator["Clip"]:
    check_file(path)
    unreadable = AvgymError(
        f"{path} is not a readable video or image. Check the path, and that the file is complete."
    )
    try:
        container = av.open(
            f"file:{path}", options={"protocol_whitelist": "file"}, metadata_errors="replace"
        )
    except PermissionError as error:
        raise cannot_read(path, error) from None
    except av.FFmpegError:
        raise unreadable from None
    with container:
        stream = container.streams.best("video")
        if not isinstance(stream, av.VideoStream) or container.format.name in _NOT_VIDEOS:
            raise unreadable
        if stream.codec_context is None:
            raise AvgymError(f"{path} uses an unknown video codec. Convert it to H.264.")
        check_size(path, (stream.width, stream.height))
        yield Clip(path, container, stream)


class Clip:
    """Made by `open_clip`."""

    def __init__(
        self, path: Path, container: av.container.InputContainer, stream: av.VideoStream
    ) -> None:
        self._path, self._container, self._stream = path, container, stream
        self._damaged = False
        self.fps = float(stream.average_rate or stream.guessed_rate or UNSTATED_FPS)
        self.duration_s = self._stated_duration_s()

    def frames(self, on_damage: Callable[[AvgymError], None]) -> Iterator[tuple[Image, float]]:
        """Each frame that can be decoded, with its time in seconds since the first."""
        start_s, time_s, shown_s = None, -1 / self.fps, 0.0
        for frame in self._decoded():
            check_size(self._path, (frame.width, frame.height))
            expected_s = time_s + 1 / self.fps
            stamp_s = expected_s if frame.pts is None or frame.time_base is None else frame.time
            if start_s is None or stamp_s - start_s <= time_s:
                # Also where the clock jumps back, as it does between joined recordings.
                start_s = stamp_s - expected_s
            time_s = stamp_s - start_s
            shown_s = max(float((frame.duration or 0) * (frame.time_base or 0)), 1 / self.fps)
            self._damaged |= frame.is_corrupt
            upright = np.rot90(frame.to_ndarray(format="rgb24"), round(frame.rotation / 90))
            yield np.ascontiguousarray(upright, np.uint8), time_s
        if start_s is None:
            raise AvgymError(f"{self._path} has no readable frames. Copy or save it again.")
        end_s = time_s + shown_s
        if end_s + 1 / self.fps + END_TOLERANCE_S < self.duration_s:
            fault = f"is cut short, at {end_s:.1f} s of {self.duration_s:.1f} s"
        elif self._damaged:
            fault = "is damaged, so some frames are missing or spoilt"
        else:
            return
        on_damage(AvgymError(f"{self._path} {fault}. Copy or save it again."))

    def _decoded(self) -> Iterator[av.VideoFrame]:
        try:
            for packet in self._container.demux(self._stream):
                self._damaged |= packet.is_corrupt
                try:
                    yield from self._stream.decode(packet)
                except av.FFmpegError:
                    self._damaged = True
        except av.FFmpegError:
            self._damaged = True
            with suppress(av.FFmpegError):
                yield from self._stream.decode(None)

    def _stated_duration_s(self) -> float:
        """Of the pictures alone, since sound may run on. Zero if the file does not say."""
        stream = self._stream
        tick_s = float(stream.time_base or 0)
        if self._container.format.name == "avi":
            # Its header counts ticks; FFmpeg shrinks `duration` to suit a file that is cut short.
            return stream.frames * tick_s
        with suppress(KeyError, ValueError):
            # Matroska's tag is the time at which the stream ends.
            hours, minutes, seconds = map(float, stream.metadata["DURATION"].split(":"))
            if "matroska" in self._container.format.name:
                return 3600 * hours + 60 * minutes + seconds - (stream.start_time or 0) * tick_s
        return (stream.duration or 0) * tick_s
