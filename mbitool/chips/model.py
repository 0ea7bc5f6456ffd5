"""The table of a chip: all that the program knows of its outputs, its wire, its registers and its limits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Literal, get_args

from mbitool.chips.limits import Supply
from mbitool.chips.packets import PacketKind
from mbitool.chips.registers import (
    ADDRESSED_NAME,
    REGISTER_BITS,
    Field,
    JoinedField,
    Register,
    Setting,
    Value,
    Words,
    addressed,
)
from mbitool.chips.traits import Heat, LeCommand, Libraries, Pwm, RowPulse, TableWrites, UserTable
from mbitool.errors import MbitoolError, unknown

FamilyName = Literal["shift", "counted", "packet"]
Preference = Literal["first", "second", "if it fits better", "if all is written"]
PREFERENCES = get_args(Preference)
FRAME_ENDS = ("vsync", "global_latch")
READS_BACK = ("read_config", "read_errors", "stop_detection")
"""The commands that the chain answers on SDO. Their words are that answer."""
ARMING = ("pre_active", "enable_write")
LATCHED_ROLES = ("dclk", "le", "sdi")
COLOURS = 3
MAX_CHAIN = 1024
"""The most chips on a lane. The MBI6020's length field has 10 bits, and no other chain comes near that."""
MAX_LANES = 48
"""The most data lanes that can be encoded. With the other pins, they fit the 64 channels of a waveform."""


def check_chain(chain: int | None) -> None:
    if chain is not None and not 1 <= chain <= MAX_CHAIN:
        raise MbitoolError(f"--chain cannot be {chain}; give 1 to {MAX_CHAIN} chips")


@dataclass(frozen=True, eq=False, repr=False)
class Chip:
    """The table of one LED driver chip. Code outside `protocols/` asks what a chip does, never which one it is."""

    name: str
    summary: str
    family: FamilyName
    """Which decoder, encoder and rules in `protocols/` speak its protocol."""
    rests_on: str = "its datasheet"
    preference: Preference = "if it fits better"
    """Its rank among tables that fit a capture alike. The last rank is tried only if all registers are written."""
    aliases: tuple[str, ...] = ()
    user_table: UserTable | None = None
    is_catch_all: bool = False
    relatives: str = ""
    """A pattern for the part numbers of chips of the same kind, for which this table is suggested."""

    # ----- The outputs
    channels: int = 16
    has_colour_outputs: bool = False
    """Whether its outputs are red, green and blue in turn, rather than all of one colour."""
    max_lines: int = 1
    word_bits: int = 16
    """The bits of one output's value on the wire. 1 is on or off."""
    right_aligned: bool = False
    """Whether its grey values fill the low bits of the word, rather than the high ones."""
    wider_scales: tuple[int, ...] = ()
    """The wider grey scales, in bits, that other working drivers send. With any, its full scale is not known."""
    light: Literal["oe", "gclk", "row pulses", "own clock"] = "gclk"
    """Its way of making light, for which `protocols/light/` has a class."""
    row_pulse: RowPulse | None = None

    # ----- The wire
    clock_pin: str = "DCLK"
    edge: Literal["rising", "falling", "both"] = "rising"
    """The clock edges at which it reads a bit."""
    usual_clock: int = 10_000_000
    """The data clock to encode with, in hertz."""
    clock_never_stops: bool = False
    """Whether it needs the data clock for every scan line, so that the clock may rest only while the lines do."""
    shift_bits: int = 16
    """The length of its shift register, which each chip adds to the chain's."""
    sdo_delays: tuple[int, int] | None = None
    """Typical nanoseconds at the higher supply: from the clock to SDO, and from a read to SDO or from CKI to CKO."""
    packets: tuple[PacketKind, ...] = ()
    """What it takes in place of LE commands. A chip with packets has no LE pin."""

    # ----- Registers and commands
    registers: tuple[Register, ...] = ()
    joined_fields: Mapping[str, JoinedField] = field(default_factory=dict)
    power_on: Mapping[str, int] | None = None
    """The words that are known to hold at power-on, where those are not the registers' defaults."""
    other_working_words: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The words that other working panels get in place of the defaults, which tell it from its relatives."""
    table_writes: TableWrites | None = None
    le_lengths: Any = None
    """A Construct Enum of command names and LE lengths. `write_x` and `read_x` address register x."""
    undocumented_lengths: Any = None
    other_lengths: Mapping[int, int] = field(default_factory=dict)
    """Further LE lengths, each with the one of `le_lengths` that means the same."""
    seen_working: tuple[int, ...] = ()
    """Undocumented lengths that a capture of this very chip shows."""
    stop_detection_length: int | None = None
    startup: tuple[str, ...] = ()
    """Commands that go before the register writes."""
    each_frame: tuple[str, ...] = ()
    """Commands that begin each frame. A VSYNC among them shows the frame before."""
    latches_before_vsync: int = 0
    """Data latches after power-on before which a VSYNC is ignored."""
    gclks_before_vsync: int = 0
    """GCLKs that must pass between the last data latch and VSYNC."""
    spare_gclks: int = 0
    """The GCLK pulses that a line may have beyond the usual count."""
    more_gclks_after_vsync: int = 0
    """The further GCLK pulses in the first line after a VSYNC."""

    # ----- Limits and formulas
    supplies: tuple[Supply, ...] = ()
    current_volts: float | None = None
    """The factor in its formula: output current = current_volts × gain / Rext."""
    heat: Heat | None = None
    gain: Callable[[int], float] | None = None
    """The current gain, as a ratio, of each gain code."""
    nominal_top_gain: float = 1.0
    """What the datasheet calls the highest gain."""
    pwm: Callable[[Mapping[str, Value]], Pwm] | None = None
    frame_settings: Mapping[str, Value] = field(default_factory=dict)
    """The settings that frames need instead of the power-on defaults."""
    libraries: Libraries = Libraries()  # noqa: RUF009
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        """Refuse the widths that the family's decoder would misread."""
        widths = {"shift": [1], "counted": [REGISTER_BITS], "packet": [kind.bits for kind in self.packets]}[self.family]
        for name, allowed in (("word_bits", sorted(set(widths))), ("shift_bits", [REGISTER_BITS])):
            if getattr(self, name) not in allowed:
                raise MbitoolError(
                    f"the table of the {self.title}: {name} cannot be {getattr(self, name)}; give "
                    f"{' or '.join(map(str, allowed))}, and describe narrower grey values by their depth"
                )

    @property
    def title(self) -> str:
        return "generic chip" if self.is_catch_all else self.name.upper()

    @property
    def kind(self) -> str:
        """The chip's class in words, such as `plain shift registers`. A controller must be made for that class."""
        if self.packets:
            return "PWM chips that take packets"
        if self.row_pulse:
            return "PWM chips that take row pulses"
        return "plain shift registers" if self.is_on_off else "PWM chips with a frame memory"

    @property
    def panels(self) -> str:
        """The panels that have this kind of chip, as people call them."""
        return "plain panels" if self.is_on_off else self.kind

    @property
    def as_argument(self) -> str:
        """The name or the path that `--chip` takes to find this chip again."""
        return self.user_table.path if self.user_table else self.name

    @property
    def has_le(self) -> bool:
        return not self.packets

    @property
    def bus_roles(self) -> tuple[str, ...]:
        """The roles of the pins without which nothing can be decoded."""
        return LATCHED_ROLES if self.has_le else ("dclk", "sdi")

    @property
    def can_be_switched_off(self) -> bool:
        """Whether OE, a command or a register bit can keep the chip's outputs off."""
        by_command = self.command("reset", "outputs_off") or self.stop_detection_length
        return bool(by_command or self.has_field("outputs_enabled") or self.light in ("oe", "row pulses"))

    @property
    def most_scan_lines(self) -> int | None:
        """The number of scan lines that the chip's memory holds. None if it has no memory, so that any will do."""
        return None if self.is_on_off else self.max_lines

    @property
    def is_on_off(self) -> bool:
        return self.word_bits == 1

    @property
    def is_scanned(self) -> bool:
        """Whether the chip stores several scan lines, and steps through them by itself."""
        return self.max_lines > 1

    @property
    def counts_gclks_per_line(self) -> bool:
        """Whether the chip steps to the next scan line after a known number of GCLK pulses."""
        return self.is_scanned and self.pwm is not None and self.light == "gclk"

    @property
    def colours(self) -> int:
        """The number of colours that one chip drives: 1, or all 3."""
        return COLOURS if self.has_colour_outputs else 1

    @property
    def pixels(self) -> int:
        """The number of pixels that one chip drives in a line."""
        return self.channels // self.colours

    @property
    def lanes_a_pixel(self) -> int:
        """The number of data lanes that carry the red, green and blue of one pixel: 3, or only 1."""
        return COLOURS // self.colours

    @property
    def word_widths(self) -> set[int]:
        """Every width in bits that an output's value can have on the wire."""
        return {self.word_bits, *(kind.bits for kind in self.packets)}

    @cached_property
    def commands(self) -> dict[int, LeCommand]:
        table = {}
        for schema in (self.le_lengths, self.undocumented_lengths):
            for clocks, label in schema.decmapping.items() if schema else ():
                verb, _, target = str(label).partition("_")
                name, register = (str(label), None)
                if verb in ("write", "read") and target != "errors":
                    name, register = f"{verb}_config", target or None
                table[clocks] = LeCommand(clocks, name, register, schema is self.le_lengths)
        table |= {other: table[usual]._replace(clocks=other) for other, usual in self.other_lengths.items()}
        return dict(sorted(table.items()))

    @cached_property
    def latch_lengths(self) -> list[int]:
        return self.lengths_of("data_latch")

    def lengths_of(self, *names: str) -> list[int]:
        return [command.clocks for command in self.commands.values() if command.name in names]

    @lru_cache(maxsize=1024)  # noqa: B019
    def command(self, *names: str, register: str | None = None) -> LeCommand | None:
        """The LE command with one of these names, in its documented length where there is one."""
        if "stop_detection" in names and self.stop_detection_length:
            return LeCommand(self.stop_detection_length, "stop_detection")
        if self.table_writes and {"write_config", "unlock", "lock"} & set(names):  # one length serves them all
            names, register = ("write_config",), None
        found = [each for each in self.commands.values() if each.name in names and each.register == register]
        return min(found, key=lambda each: (not each.documented, each.clocks in self.other_lengths), default=None)

    def register(self, name: str) -> Register:
        plain = name.strip().lower()
        if plain in self._registers_by_name:
            return self._registers_by_name[plain]
        if self.has_register(plain):
            return addressed(int(plain[1:], 16))
        raise unknown(f"{self.title} register", name, self._registers_by_name)

    def has_register(self, name: str) -> bool:
        return name in self._registers_by_name or bool(self.table_writes and ADDRESSED_NAME.fullmatch(name))

    @cached_property
    def _registers_by_name(self) -> dict[str, Register]:
        return {register.name: register for register in self.registers}

    @cached_property
    def fields(self) -> dict[str, tuple[Register, Field]]:
        return {name: (register, each) for register in self.registers for name, each in register.fields.items()}

    def has_field(self, name: str) -> bool:
        return name in self.fields or name in self.joined_fields

    def setting(self, name: str) -> Setting:
        return self.joined_fields[name].setting if name in self.joined_fields else self.fields[name][1].setting

    def registers_of(self, name: str) -> list[Register]:
        """The registers that hold a field."""
        parts = self.joined_fields[name].parts if name in self.joined_fields else (name,)
        return [self.fields[part][0] for part in parts]

    @property
    def depth_field(self) -> str | None:
        """The name of the field that sets the bits of the grey scale, if the chip has such a choice."""
        return next((name for name in ("grey_bits", "pwm_bits") if name in self.fields), None)

    @property
    def shared_fields(self) -> list[str]:
        """The names of the settings that decide how GCLK and the rows are counted, which all chips must share."""
        return [
            name for name in ("scan_lines", "grey_bits", "gclk_multiplier", "double_refresh") if self.has_field(name)
        ]

    @property
    def defaults(self) -> dict[str, int]:
        return {register.name: register.default for register in self.registers if register.default is not None}

    @property
    def power_on_words(self) -> Mapping[str, int]:
        return self.defaults if self.power_on is None else self.power_on

    @property
    def frame_end_name(self) -> str:
        return "global latch" if self.command("global_latch") else "VSYNC"

    @property
    def rate_name(self) -> str:
        """The heading for the rate at which the light repeats: the refresh, or with no scan lines the PWM cycle."""
        return "whole PWM cycles" if self.light == "gclk" and not self.is_scanned else "refresh"

    @property
    def frame_wording(self) -> str:
        """The format string that sums up one of the chip's frames in a listing."""
        return "{clocks}, {content}{words}" if self.is_on_off else "{extent} {content}, peak {peak}"

    @property
    def rgbmatrix_driver(self) -> Literal["library", "fork"] | None:
        """The version of rpi-rgb-led-matrix that drives the chip, if any does."""
        return "library" if self.is_on_off else "fork" if self.libraries.rgbmatrix_type else None

    def grey_packets(self, bits: int | None) -> list[PacketKind]:
        """The kinds of packet that carry grey values of this depth, or of any."""
        return [kind for kind in self.packets if kind.content == "grey" and bits in (None, kind.bits)]

    def defaults_of_lane(self, lane: int, lanes: int) -> dict[str, int]:
        """The default register words for one lane. Lanes that come in threes are red, green and blue in turn."""
        colour = lane % COLOURS if lanes % COLOURS == 0 else 0
        return self.defaults | {each.name: each.by_colour[colour] for each in self.registers if each.by_colour}

    def words_of_lane(self, registers: Mapping[str, Words], lane: int = 0) -> dict[str, int]:
        """The word of each known register in one lane's nearest chip, picked from the words of all chips."""
        return {name: words[lane][0] for name, words in registers.items() if self.has_register(name)}

    def meanings(self, words: Mapping[str, int]) -> dict[str, Value]:
        """The fields of these register words, without reserved ones, and with the gain as a ratio."""
        values: dict[str, Value] = {}
        for name, word in words.items():
            register = self.register(name)
            values |= register.parse(word)
            for key in register.reserved_fields:
                del values[key]
        for name, joined in self.joined_fields.items():
            if values.keys() >= set(joined.parts):
                values[name] = joined.join([int(values[part]) for part in joined.parts])
        if self.gain and "gain_code" in values:
            values["gain"] = round(self.gain(int(values["gain_code"])), 4)
        return values

    def fields_of(self, register: str, words: Words) -> dict[str, Value] | list[list[dict[str, Value]]]:
        """The fields in the words of a register write: as `[lane][chip]`, or just once if all chips get one word."""
        meanings = {word: self.meanings({register: word}) for word in {word for lane in words for word in lane}}
        return meanings[words[0][0]] if len(meanings) == 1 else [[meanings[word] for word in lane] for lane in words]

    def pwm_for(self, words: Mapping[str, int]) -> Pwm | None:
        return self.pwm(self.meanings({**self.defaults, **words})) if self.pwm else None

    def value_bits(self, words: Mapping[str, int], peak: int = 0) -> int:
        """The bits of a full-scale grey value. If drivers use several widths, the narrowest that holds `peak`."""
        pwm = self.pwm_for(words) if self.right_aligned else None
        usual = (pwm and pwm.bits) or self.word_bits
        holding = (bits for bits in (usual, *self.wider_scales) if bits >= max(usual, peak.bit_length()))
        return min(holding, default=usual)

    def gclks_per_line(self, pwm: Pwm) -> int:
        """The GCLK pulses in one scan line. Chips with a dead time spend one more pulse on it."""
        has_dead_time = any(supply.get("dead_low") for supply in self.supplies)
        return pwm.section + 1 if has_dead_time else pwm.section

    def supply(self, volts: Fraction | None) -> Supply:
        """The datasheet's limits at `volts`: by default its highest supply, and between two supplies the lower."""
        if not self.supplies:
            return Supply({})
        if volts is None:
            return self.supplies[0]
        low, high = self.supplies[-1].figures["vdd_min"], self.supplies[0].figures["vdd_max"]
        if not low <= volts <= high:
            raise MbitoolError(
                f"--vdd: the {self.title} has no figures for {float(volts):g} V; "
                f"give {float(low):g} to {float(high):g} V"
            )
        return next(supply for supply in self.supplies if volts >= supply.figures["vdd_min"])
