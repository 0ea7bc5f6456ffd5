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


@needs("gcc")
@pytest.mark.parametrize(
    ("hook", "word", "grey_bits", "says"),
    [
        ("", "MBI5250_CFG1_DEFAULT", 14, "2"),
        ("", "MBI5250_CFG1_DEFAULT", 16, "Assertion `!(((word & 0x00C0u) == 0x0000u"),
        ("", "0x00C0", 16, "3"),
        ("#define MBI5250_ON_WRONG_VALUE(field, is_reserved) puts(field)", "0x00C0", 16, "grey_bits\n3"),
    ],
)
def test_a_wrong_value_never_leaves_a_reserved_mode_without_a_sign(hook, word, grey_bits, says):
    mbitool.list_chips("chip.h", "mbi5250")
    call = f"mbi5250_cfg1_set_grey_bits({word}, {grey_bits}) >> 6 & 3"
    Path("main.c").write_text(
        f'#include <stdio.h>\n{hook}\n#include "chip.h"\nint main(void) {{ printf("%d", {call}); }}'
    )
    subprocess.run(["gcc", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "main.c"], check=True)
    done = subprocess.run(["./a.out"], capture_output=True, text=True)
    assert done.stdout == says or (done.returncode and says in done.stderr)
