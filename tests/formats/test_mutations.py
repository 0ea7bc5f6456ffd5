"""A damaged file gives a result or our own error, and nothing else."""

import random
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given

import mbitool
from tests.formats import synthetic
from tests.helpers import FIXTURES, seeds, written

SPLICES = [
    b"",
    b"\0",
    b"\n",
    b",",
    b"-",
    b'"',
    b"e99",
    b"9" * 25,
    b"\xff\xff\xff\x7f",
    b"#",
    b"$end",
    b"[",
    b"null",
    b"1.5",
    b" X",
]


def mutate(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(data), rng.choice([100, 400, 10**6])) + 1)
        splice = rng.choice([*SPLICES, rng.randbytes(1), b"%d" % rng.randrange(10)])
        data[at : at + rng.choice([0, 1, len(splice), len(splice), 30])] = splice
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.15 else data)


def damage(path, seed):
    rng = random.Random(seed)
    if zipfile.is_zipfile(path) and rng.random() < 0.7:
        with zipfile.ZipFile(path) as whole:
            members = {name: whole.read(name) for name in whole.namelist()}
        name = rng.choice(list(members))
        return synthetic.archive("damaged", members | {name: mutate(members[name], rng)})
    Path("damaged").write_bytes(mutate(Path(path).read_bytes(), rng))
    return "damaged"


def succeeds_or_refuses(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except mbitool.MbitoolError as problem:
        assert str(problem).isprintable()
        assert ";" in str(problem), "no remedy"
        return None


CAPTURES = {
    **{
        name: lambda name=name: FIXTURES / name
        for name in ("mbi5025.csv", "mbi5155.csv", "mbi5045.vcd", "mbi6020.vcd", "mbi5250.sr")
    },
    **{
        make.__name__: make
        for make in (
            synthetic.kingst,
            synthetic.dsview,
            synthetic.saleae_session,
            synthetic.gzipped,
            synthetic.ols,
            synthetic.pico,
            synthetic.scope_session,
        )
    },
    "saleae_binary": lambda: synthetic.saleae_binary(1) + "/digital_2.bin",
}


@pytest.mark.parametrize("name", CAPTURES)
@given(seed=seeds)
def test_captures(name, seed):
    path = damage(CAPTURES[name](), seed)
    succeeds_or_refuses(mbitool.info, path)
    succeeds_or_refuses(mbitool.convert, path, "out.vcd")
    if decoded := succeeds_or_refuses(mbitool.decode, path):
        assert written(decoded).strip()
        succeeds_or_refuses(mbitool.render, decoded)


@pytest.mark.parametrize("name", ["frame.csv", "frame.json", "rings.png", "stored/mbi5155.json", "stored/mbi6020.json"])
@given(seed=seeds)
def test_inputs_of_encode(name, seed):
    path = damage(FIXTURES / name, seed)
    if encoding := succeeds_or_refuses(mbitool.encode, path, chip=None if "stored" in name else "mbi5155"):
        succeeds_or_refuses(encoding.write, "out.bin")
    with suppress(mbitool.MbitoolError):
        assert written(mbitool.decode(path)).strip()
    succeeds_or_refuses(mbitool.diff, path, FIXTURES / "stored/mbi5155.json", pixels=True)
    succeeds_or_refuses(mbitool.render, path)
