"""Macroblock MBI5264, from hikaricai's driver and the traffic that it logged of a controller."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.model import Chip
from mbitool.chips.registers import JoinedField, Register, number, raw, raw_register, scan_lines, switch

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch      = 1,    write_cfg1 = 4,     write_cfg9  = 24,
    vsync           = 2,    write_cfg2 = 8,     write_cfg10 = 25,
    start_detection = 7,    write_cfg3 = 16,    write_cfg11 = 26,
    reset           = 10,   write_cfg4 = 18,    write_cfg12 = 27,
    outputs_on      = 11,   write_cfg5 = 13,    write_cfg13 = 28,
    outputs_off     = 12,   write_cfg6 = 15,    write_cfg14 = 29,
    pre_active      = 14,   write_cfg7 = 6,     write_cfg15 = 30,
                            write_cfg8 = 23,    write_cfg16 = 31,
)

REGISTERS = (
    Register("cfg1", (0x9F25, 0x9F2D, 0x9F2D), BitStruct(
        "cfg1_raw_15_13"  / raw(3),
        "scan_lines_low"  / number(5, "low bits of the lines {}", "bits 4:0 of the scan lines − 1"),
        "pwm_mode_low"    / number(1, "PWM mode low bit {}", "bit 0 of the PWM mode"),
        "cfg1_raw_6"      / raw(1),
        "gain_code"       / number(6, "gain code {}", "current gain step"),
    )),
    Register("cfg2", 0xC601, BitStruct(
        "cfg2_raw_15"     / raw(1),
        "pwm_mode_high"   / number(1, "PWM mode high bit {}", "bit 1 of the PWM mode"),
        "cfg2_raw_13_11"  / raw(3),
        "double_refresh"  / switch("double refresh"),
        "cfg2_raw_9_0"    / raw(10),
    )),
    raw_register("cfg3", 0xFEF9),
    raw_register("cfg4", (0xCC1F, 0xAC1F, 0x9C1F)),
    Register("cfg5", 0x721F, BitStruct(
        "cfg5_raw_15_5"   / raw(11),
        "ghost_level"     / number(5, "ghost level {}", "ghost elimination level"),
    )),
    raw_register("cfg6", 0x4000),
    Register("cfg7", (0x8A04, 0x8C04, 0x8E04), BitStruct(
        "cfg7_raw_15_3"   / raw(13),
        "scan_lines_high" / number(1, "high bit of the lines {}", "bit 5 of the scan lines − 1"),
        "cfg7_raw_1_0"    / raw(2),
    )),
    raw_register("cfg8",  0x9001),
    raw_register("cfg9",  0x0321),
    raw_register("cfg10", 0x0000),
    raw_register("cfg11", 0x044F),
    raw_register("cfg12", 0x004F),
    Register("cfg13", 0xA797, BitStruct(
        "cfg13_raw_15_14" / raw(2),
        "pll_m"           / number(7, "PLL M {}", "the PLL's M"),
        "pll_n"           / number(5, "PLL N {}", "the PLL's N"),
        "pll_divider"     / number(2, "PLL divider {}", "the PLL's divider"),
    )),
    raw_register("cfg14", 0x0049),
    raw_register("cfg15", 0x0000),
    raw_register("cfg16", 0x0000),
)
# fmt: on

CHIP = Chip(
    name="mbi5264",
    summary="16 outputs, data on both clock edges, its own PLL, up to 64 scan lines",
    family="counted",
    rests_on="driver code and a capture",
    relatives="mbi526",
    max_lines=64,
    light="own clock",
    edge="both",
    usual_clock=5_000_000,
    registers=REGISTERS,
    joined_fields={"scan_lines": JoinedField({"scan_lines_low": 5, "scan_lines_high": 1}, scan_lines(6))},
    power_on={},
    le_lengths=LE_LENGTHS,
    startup=("pre_active", "outputs_on"),
    notes=(
        "Both clock edges shift a bit and count for LE. There are no timing figures and no gain formula.",
        "The default words are not power-on values, but those that one controller was logged to send.",
        "How the rows must keep step with the PLL is not known, so the row timing of `--light` is only a placeholder.",
    ),
)
