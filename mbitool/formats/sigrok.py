"""sigrok and PulseView sessions (.sr): a zip of INI metadata and raw samples."""

import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from mbitool.errors import printable, quoted
from mbitool.formats.support import archive
from mbitool.formats.support.contract import Format, Reader, ReadOptions, WriteOptions
from mbitool.formats.support.samples import sample_rate, sample_words
from mbitool.formats.support.source import Source
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Block, Levels, Timebase, Waveform, gather_bits, level_type

_CHUNK_SAMPLES = 1 << 20
_MEMBER_BYTES = 4 << 20


def _read(source: Source, options: ReadOptions) -> Waveform:
    ini = archive.read_ini(source, "metadata")
    probes = archive.probe_names(source, ini)
    unit = ini.get("unitsize", "1")
    if not re.fullmatch("[1-8]", unit):
        raise source.error(f"samples of {quoted(unit)} bytes are not within the limit of 1 to 8; save fewer channels")
    # Some drivers list probes that were switched off and have no bit.
    probes = {number: name for number, name in probes.items() if 1 <= number <= 8 * int(unit)}
    archive.check_channel_count(source, len(probes))
    stem = ini.get("capturefile", "logic-1")
    members = archive.consecutive(source, archive.numbered_members(source, re.escape(stem) + r"-([0-9]{1,9})"), 1)
    members = members or [name for name in archive.member_names(source) if name == stem]
    names = tuple(re.sub(r"\\([\\s])", lambda match: match[1].replace("s", " "), name) for name in probes.values())
    waveform = Waveform(names, Timebase(archive.sample_period(source, ini)), iter(()))
    samples = _samples(source, members, int(unit), waveform.warnings)
    waveform.blocks = _pick_probes(from_samples(samples), [number - 1 for number in probes])
    return waveform


def _samples(source: Source, members: list[str], unit: int, warnings: list[str]) -> Iterator[Levels]:
    dtype = level_type(8 * unit).newbyteorder("<")
    rest = b""
    for name in members:
        member = archive.Member(source, name)
        while data := member.read(_CHUNK_SAMPLES * unit):
            data = rest + data
            count = len(data) // unit
            rest = data[count * unit :]
            if unit == dtype.itemsize:
                yield np.frombuffer(data, dtype, count)
            else:
                padded = np.zeros((count, dtype.itemsize), np.uint8)
                padded[:, :unit] = np.frombuffer(data, np.uint8, count * unit).reshape(count, unit)
                yield padded.view(dtype)[:, 0]
    if rest:
        warnings.append(f"{source.name}: the last sample is cut off; read up to there")


def _pick_probes(blocks: Iterator[Block], bits: list[int]) -> Iterator[Block]:
    if bits == list(range(len(bits))):
        return blocks
    return (Block(times, gather_bits(levels, bits)) for times, levels in blocks)


def _write(waveform: Waveform, stream: BinaryIO, options: WriteOptions) -> None:
    from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

    rate = sample_rate(waveform)
    lines = ["[global]", "sigrok version=0.5.2", "", "[device 1]", "capturefile=logic-1"]
    lines += [f"total probes={len(waveform.names)}", *([f"samplerate={round(rate)} Hz"] if rate else [])]
    lines += [f"probe{at}=" + printable(name).replace("\\", "\\\\") for at, name in enumerate(waveform.names, 1)]
    lines += [f"unitsize={level_type(len(waveform.names)).itemsize}", ""]
    with ZipFile(stream, "w") as session:

        def add(name: str, data: bytes) -> None:
            session.writestr(ZipInfo(name), data, ZIP_DEFLATED, compresslevel=4)  # dated 1980, so output repeats

        add("version", b"2")
        add("metadata", "\n".join(lines).encode())
        pending, number = bytearray(), 1
        for words in sample_words(waveform, WriteOptions()):
            pending += words.tobytes()
            while len(pending) > _MEMBER_BYTES:
                add(f"logic-1-{number}", bytes(pending[:_MEMBER_BYTES]))
                del pending[:_MEMBER_BYTES]
                number += 1
        add(f"logic-1-{number}", bytes(pending))


FORMAT = Format(
    "sigrok", Reader(lambda source: "metadata" in archive.member_names(source), _read), _write, ("sr",), per_sample=True
)
