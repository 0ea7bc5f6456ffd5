"""One small waveform, written by hand in each container's layout."""

import base64
import gzip
import json
import struct
import zipfile
from pathlib import Path

import numpy as np

RATE, SAMPLES = 50_000_000, 20_000
FIRST = {"CLK": 0, "LAT": 1}
EDGES = {"CLK": [3, 4, 70, 9000, 9002], "LAT": [8, 12_000]}
EXPECTED = [(name, [20_000 * edge for edge in edges]) for name, edges in EDGES.items()]


def levels(name):
    return (np.searchsorted(EDGES[name], np.arange(SAMPLES), "right") + FIRST[name]).astype(np.uint8) % 2


def archive(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, data in members.items():
            packed.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return path


def sigrok(unit=5):
    samples = np.zeros((SAMPLES, unit), np.uint8)
    samples[:, 0] |= levels("CLK") << 1
    samples[:, -1] |= levels("LAT") << 7
    data = samples.tobytes()
    size = -(-len(data) // 11)
    chunks = {f"logic-1-{n + 1}": data[n * size : (n + 1) * size] for n in range(11)}
    metadata = (
        f"[device 1]\ncapturefile=logic-1\nsamplerate=50 mHz\nunitsize={unit}\nprobe2=CLK\n probe{8 * unit} = LAT\n"
    )
    return archive("own.sr", {"metadata": metadata, **dict(sorted(chunks.items()))})


def dsview():
    members = {"header": "[header]\ntotal samples = 5\nsamplerate = 50 MHz\nprobe0 = CLK\nprobe3 = LAT\nprobe4 = off\n"}
    for number, name in ((0, "CLK"), (3, "LAT")):
        data = np.packbits(levels(name), bitorder="little").tobytes()
        members |= {f"L-{number}/0": data[:1500], f"L-{number}/1": data[1500:]}
    return archive("own.dsl", members)


def kingst():
    data = b"<?xml?>\r\n<settings><chnShowName2>CLK</chnShowName2><chnShowName9>LAT</chnShowName9></settings>\r\n"
    data += b"kvdat\0\0\0" + struct.pack("<4Q", SAMPLES, RATE, 0, 16)
    for number, name in ((2, "CLK"), (9, "LAT")):
        data += b"##D\0" + struct.pack("<BBxxQ", number, FIRST[name], len(EDGES[name]) + 1)
        data += b"".join(edge.to_bytes(5, "little") for edge in [*EDGES[name], SAMPLES])
    Path("own.kvdat").write_bytes(data)
    return "own.kvdat"


def gzipped():
    Path("own.gz").write_bytes(gzip.compress(Path(kingst()).read_bytes(), mtime=0))
    return "own.gz"


def saleae_binary(version=0):
    Path("export").mkdir(exist_ok=True)
    for number, name in ((2, "CLK"), (10, "LAT")):
        times = np.array(EDGES[name]) / RATE - 1e-4
        data = b"<SALEAE>" + struct.pack("<ii", version, 0) + struct.pack("<Q", 1) * version
        data += struct.pack("<I", FIRST[name]) + struct.pack("<d", RATE) * version
        Path(f"export/digital_{number}.bin").write_bytes(
            data + struct.pack("<ddQ", -1e-4, 3e-4, len(times)) + times.tobytes()
        )
    return "export"


def packed_run(length):
    value, tail = length - 1, []
    while value > 0x3F:
        tail.insert(0, value & 0x7F | 0x80 * bool(tail))
        value >>= 7
    return bytes([value | 0x40 * bool(tail), *tail])


def saleae_session(version=2, slip=0):
    rows = [{"name": name, "channel": {"deviceChannel": number}} for number, name in enumerate(EDGES)]
    members = {"meta.json": json.dumps({"data": {"rowsSettings": rows}})}
    for number, name in enumerate(EDGES):
        data = b"<SALEAE>" + struct.pack("<iiBdqdBBQ", version, 100, 1, RATE, 0, 0, 0, 0, 2)
        for start, end in ((0, 12_000), (12_000, SAMPLES)):
            marks = [start, *(edge for edge in EDGES[name] if start < edge < end), end + slip]
            runs, level = b"".join(map(packed_run, np.diff(marks).tolist())), levels(name)[start]
            if version == 1:
                data += struct.pack("<6Q", start, end, 0, 0, 0, len(runs)) + runs + struct.pack("<Q16xI", 1, level)
            else:
                data += struct.pack("<QQHQ", start, end, level, len(runs)) + runs
        members[f"digital-{number}.bin"] = data
    return archive("own.sal", members)


def rows():
    """Sample numbers and levels, at each change and at both ends."""
    samples = sorted({0, SAMPLES - 1, *EDGES["CLK"], *EDGES["LAT"]})
    return [(sample, int(levels("CLK")[sample]), int(levels("LAT")[sample])) for sample in samples]


def scope_session(logic=0):
    """The first `logic` pins as logic channels, and the rest as volts, in pieces of different lengths."""
    metadata, members = "[device 1]\nsamplerate=50 MHz\nunitsize=1\n", {}
    for number, name in enumerate(EDGES, 1):
        is_logic = number <= logic
        data = (levels(name) if is_logic else (3.3 * levels(name)).astype("<f4")).tobytes()
        stem = "logic-1" if is_logic else f"analog-1-{number}"
        metadata += f"{'probe' if is_logic else 'analog'}{number}={name}\n"
        members |= {f"{stem}-1": data[: 4000 * number], f"{stem}-2": data[4000 * number :]}
    return archive("scope.sr", {"metadata": metadata, **members})


def ols():
    head = f";Rate: {RATE}\r\n;Channels: 2\r\n;EnabledChannels: 258\r\n;AbsoluteLength: {SAMPLES}\r\n"
    Path("own.ols").write_text(head + "".join(f"{clk << 1 | lat << 8:08x}@{sample}\r\n" for sample, clk, lat in rows()))
    return "own.ols"


def pico(style="lists"):
    channels = [{"ChannelNumber": number, "ChannelName": name} for number, name in zip((4, 9), EDGES, strict=True)]
    document = {"Settings": {"Frequency": RATE, "CaptureChannels": channels}, "Samples": None}
    if style in ("lists", "base64"):
        for channel in channels:
            own = levels(channel["ChannelName"])
            channel["Samples"] = own.tolist() if style == "lists" else base64.b64encode(own).decode()
    else:
        document["Samples"] = (levels("CLK") + 2 * levels("LAT")).tolist()
    if style == "oldest":
        channels[:], document["ChannelTexts"] = [4, 9], list(EDGES)
    Path("own.lac").write_text(json.dumps(document))
    return "own.lac"
