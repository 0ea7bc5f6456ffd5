"""Depuw DP3264, from the drivers in DMD_STM32 and FPP, and what they relay of its relatives' datasheets."""

from collections.abc import Mapping
from dataclasses import replace

from mbitool.chips.catalog import fm6373, sm16380sh
from mbitool.chips.registers import Value, addressed_register, choice, number, raw, switch
from mbitool.chips.traits import Libraries, Pwm, TableWrites

# fmt: off
WORDS = (
    0x1100,
    0x020F,
    addressed_register(0x033F,
        "r03_raw_7"      / raw(1),
        "passes"         / choice(7, range(1, 129), "{} passes", "passes over all lines in a PWM cycle")),
    addressed_register(0x043F,
        "r04_raw_7"      / raw(1),
        "line_length"    / choice(7, range(4, 516, 4), "{} PWM clocks a line", "PWM clocks in a line")),
    addressed_register(0x0504,
        "first_gap"      / choice(4, range(2, 34, 2), "first gap {}", "PWM clocks in a line's first gap"),
        "second_gap"     / choice(4, range(2, 34, 2), "second gap {}", "PWM clocks in a line's second gap")),
    addressed_register(0x0642,
        "r06_raw_7_3"    / raw(5),
        "pwm_multiplier" / choice(3, range(1, 9), "PWM clock ×{}", "the PWM clock as a multiple of DCLK")),
    0x0700,
    addressed_register(0x08BF,
        "current_code"   / number(8, "current code {}", "linear current step")),
    0x0960,
    0x0ABE,
    addressed_register(0x0B8B,
        "r0b_raw_7_6"    / raw(2),
        "high_current"   / switch("×1.5 current"),
        "r0b_raw_4_0"    / raw(5)),
    addressed_register(0x0C88,
        "display_mode"   / number(2, "display mode {}", "display mode"),
        "r0c_raw_5_0"    / raw(6)),
    0x0D12,
)
# fmt: on


def _pwm(fields: Mapping[str, Value]) -> Pwm:
    """The DP3264's PWM for these register fields. Its `section` is the least number of DCLKs in a scan line."""
    passes, length, multiplier = (int(fields[name]) for name in ("passes", "line_length", "pwm_multiplier"))
    pwm_clocks = length + int(fields["first_gap"]) + int(fields["second_gap"])
    return Pwm((passes * length - 1).bit_length(), -(-pwm_clocks // multiplier))


CHIP = replace(
    fm6373.CHIP,
    name="dp3264",
    summary="registers by address: 16 outputs, 13- or 14-bit PWM, up to 64 scan lines",
    rests_on="driver code, and the datasheets of relatives as quoted there",
    aliases=("dp3265", "dp3265s", "dp3364", "dp3364s"),
    relatives="dp3[23]6",
    registers=fm6373.table(*WORDS),
    table_writes=TableWrites(),
    le_lengths=sm16380sh.LE_LENGTHS,
    each_frame=("vsync", "pre_active"),
    pwm=_pwm,
    libraries=Libraries(dmd_scan_index=1),
    notes=(
        *fm6373.FAMILY_NOTES,
        "From relatives (the DP3265S and DP3364S): the fields. The grey steps are the passes times the line length, "
        "and values fill the low bits of the word. `--light` lengthens the line and sets the passes to match.",
    ),
)
