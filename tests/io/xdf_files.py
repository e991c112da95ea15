"""A small XDF 1.0 writer, from the format's specification."""

import struct
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import numpy as np

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, STREAM_FOOTER = 1, 2, 3, 4, 6


@dataclass
class Stream:
    """`times` are true ones. The device stamps them with a clock that is off and drifts."""

    name: str
    type: str
    rate: float
    times: np.ndarray
    values: object
    channels: list[dict] = field(default_factory=list)
    offset: float = 0.0
    drift: float = 0.0
    source: str = ""

    def stamp(self, time):
        return time * (1 + self.drift) + self.offset


def write_xdf(path, streams):
    chunks = [_chunk(FILE_HEADER, b"<?xml version='1.0'?><info><version>1.0</version></info>")]
    for number, stream in enumerate(streams, 1):
        prefix = struct.pack("<I", number)
        chunks.append(_chunk(STREAM_HEADER, prefix + _header(stream)))
        for first in range(0, len(stream.times), 500):
            chunks.append(_chunk(SAMPLES, prefix + _samples(stream, slice(first, first + 500))))
        for time in _offset_times(stream):
            # What to add to the device's clock, and when, by that clock, it was measured.
            offset = struct.pack("<dd", stream.stamp(time), time - stream.stamp(time))
            chunks.append(_chunk(CLOCK_OFFSET, prefix + offset))
        footer = f"<info><sample_count>{len(stream.times)}</sample_count></info>"
        chunks.append(_chunk(STREAM_FOOTER, prefix + footer.encode()))
    path.write_bytes(b"XDF:" + b"".join(chunks))
    return path


def marker_stream(markers, name="Stimuli", **clock):
    times, names = zip(*markers, strict=True)
    return Stream(name, "Markers", 0, np.array(times), [each.split("/") for each in names], **clock)


def _offset_times(stream):
    return np.arange(stream.times[0] - 5, stream.times[-1] + 5, 5.0) if len(stream.times) else ()


def _length(count):
    return struct.pack("<BB", 1, count) if count < 256 else struct.pack("<BI", 4, count)


def _chunk(tag, content):
    return _length(len(content) + 2) + struct.pack("<H", tag) + content


def _elements(items):
    return "".join(f"<{key}>{escape(str(value))}</{key}>" for key, value in items.items())


def _header(stream):
    facts = {
        "name": stream.name,
        "type": stream.type,
        "source_id": stream.source,
        "channel_count": len(stream.values[0]) if len(stream.values) else 1,
        "nominal_srate": stream.rate,
        "channel_format": "string" if isinstance(stream.values, list) else "double64",
    }
    channels = "".join(f"<channel>{_elements(each)}</channel>" for each in stream.channels)
    return f"<info>{_elements(facts)}<desc><channels>{channels}</channels></desc></info>".encode()


def _samples(stream, part):
    rows = []
    for time, values in zip(stream.times[part], stream.values[part], strict=True):
        if isinstance(values, list):
            content = b"".join(_length(len(text.encode())) + text.encode() for text in values)
        else:
            content = values.astype("<f8").tobytes()
        rows.append(struct.pack("<Bd", 8, stream.stamp(time)) + content)
    return _length(len(rows)) + b"".join(rows)
