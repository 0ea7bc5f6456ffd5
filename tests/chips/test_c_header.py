"""The timing in a chip's C header, and what its functions do with a wrong value."""

import subprocess
from pathlib import Path

import pytest

import mbitool
from tests.helpers import needs


@pytest.mark.parametrize(
    "definition",
    [
        "MBI5155_GCLKS_PER_LINE_GREY_BITS_16_GCLK_MULTIPLIER_OFF_DOUBLE_REFRESH_OFF 1025",
        "MBI5250_GCLKS_PER_LINE_GCLK_MULTIPLIER_ON_DOUBLE_REFRESH_OFF 257",
        "MBI5155_DEAD_HIGH_NS 300",
        "MBI5155_DEAD_LOW_NS 1200",
        "MBI5155_GCLKS_BEFORE_VSYNC 50",
        "MBI5155_VSYNC_SETUP_NS 1200",
        "MBI5155_CLOCK_MAX_HZ 25000000",
        "MBI6020_PREFIX_OVER_CYCLES 172",
    ],
)
def test_the_timing(definition):
    mbitool.list_chips("chip.h", definition.partition("_")[0].lower())
    assert f"#define {definition} " in Path("chip.h").read_text()


def run_with_the_header(expression, before=""):
    mbitool.list_chips("chip.h", "mbi5250")
    main = f'int main(void) {{ printf("%d", {expression}); }}'
    Path("main.c").write_text(f'#include <stdio.h>\n{before}\n#include "chip.h"\n{main}')
    subprocess.run(["gcc", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "main.c"], check=True)
    return subprocess.run(["./a.out"], capture_output=True, text=True)


@needs("gcc")
def test_packing_a_wrong_value_into_a_reserved_mode_fails_an_assertion():
    assert run_with_the_header("mbi5250_pack_cfg1(0, 0, 8, 14, 63) >> 6 & 3").stdout == "2"
    done = run_with_the_header("mbi5250_pack_cfg1(0, 0, 8, 16, 63)")
    assert done.returncode and "a wrong grey_bits leaves a reserved mode" in done.stderr


@needs("gcc")
def test_a_hook_hears_of_every_wrong_value():
    hook = "#define MBI5250_ON_WRONG_VALUE(field) puts(field)"
    assert run_with_the_header("mbi5250_cfg1_set_scan_lines(5, 9)", hook).stdout == "scan_lines\n5"
