"""NovaStar's `.rcfgx`, the file that configures a receiver card: a ZIP around one XML document, or that XML bare."""

import re
from base64 import b64decode
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from mbitool.chips import find_chip
from mbitool.chips.model import Chip
from mbitool.chips.planes import plane_clocks
from mbitool.chips.registers import REGISTER_BITS, Words
from mbitool.description.drive import Drive
from mbitool.description.layout import Layout
from mbitool.description.panel import Description
from mbitool.errors import MbitoolError, printable, quoted
from mbitool.files.archive import Member, member_names
from mbitool.files.source import Source
from mbitool.panel_files.profiles import table_of

_LARGEST_XML = 1 << 23
"""The most bytes of XML that are read, which is thirty times the size of a usual file."""
_CARD_CLOCK = 125e6
_BIT_PLANES = 11
"""The depth with which plain chips are driven. The card's own is not read."""
_COLOURS = ("Red", "Green", "Blue")
_BINARY_DECODERS = ("Decode138", "ICN2012WEA")
_PLAIN = "MBI5025"
"""The table that stands for the plain shift registers which the file does not name."""

# fmt: off
_MARKINGS = {
    "0":   "CommonBase", "2":   "MBI5030",  "27":  "MBI5045",  "29":  "MBI5152",  "31":  "MBI5124",  "33":  "MBI5153",
    "46":  "MBI5155",    "52":  "MBI5043",  "78":  "MBI6020",  "81":  "ICN2053",  "136": "FM6126A",  "158": "ICND2153",
    "182": "FM6353",     "188": "MBI5264",  "208": "FM6363",   "219": "DP3264",   "350": "FM6373",
}
_CONFIRMED_CODES = ("0", "31", "350")

_IN_PROPERTY = "{0}Property/{0}RegValueConfig"
_FIRST_THREE = {"cfg1": "First", "cfg2": "Second", "cfg3": "Third"}
_WORDS = {  # where each colour's words are, the ending for each register, and whether real files confirm it
    "ICN2053": ("{0}RegValueConfig", {**_FIRST_THREE, "cfg4": "Special"},                  True),
    "MBI5124": (_IN_PROPERTY,        {"cfg1": "First"},                                    True),
    "FM6363":  ("{0}Property/Reg",   {**_FIRST_THREE, "cfg4": "Fourth", "debug": "Fifth"}, False),
    "MBI5153": (_IN_PROPERTY,        _FIRST_THREE,                                         False),
    "MBI5155": (_IN_PROPERTY,        _FIRST_THREE,                                         False),
}
# fmt: on
_ONLY_IN_ADVANCED_MODE = ("MBI5153", "MBI5155")


def read_rcfgx(source: Source) -> Description:
    return _Card(source).description()


def _document(source: Source) -> Element:
    with source.damage_reported():
        data = _xml_member(source).read(_LARGEST_XML + 1) if source.archive else source.read(_LARGEST_XML + 1)
    if len(data) > _LARGEST_XML:
        raise source.error(f"its XML is over {_LARGEST_XML >> 20} MiB, the limit; save it again in NovaLCT")
    try:
        root: Element = fromstring(data, forbid_dtd=True)
    except (ParseError, ValueError, LookupError) as problem:  # defusedxml's refusals are ValueErrors
        raise source.error(f"is not plain XML ({printable(str(problem)[:80])}); save it again in NovaLCT") from None
    return root


def _xml_member(source: Source) -> Member:
    assert source.archive is not None
    name = next((each for each in member_names(source) if each.lower().endswith(".xml")), None)
    if name is None:
        raise source.error("holds no .xml, so it is no NovaStar file; ask the seller for the .rcfgx")
    if source.archive.getinfo(name).flag_bits & 1:
        raise source.error("has a password; ask the seller for one without, or unpack it and give its .xml")
    return Member(source, name)


class _Card:
    """The settings of one receiver card, and what must be assumed of them."""

    def __init__(self, source: Source) -> None:
        self._source, self._root = source, _document(source)
        self._assumed: dict[str, str] = {}

    def description(self) -> Description:
        size = self._number("ModulePixelCols", 1024), self._number("ModulePixelRows", 1024)
        lines, chip = self._number("ScanType", 128), self._chip()
        if (decoder := self._text("DecType")) not in _BINARY_DECODERS and lines > 1:
            self._assumed["rows"] = f"binary is a guess, since the row driver {quoted(decoder)} is not known"
        if self._text("OEPolarity") == "HighEnable" and not (chip and chip.row_pulse):
            self._assumed["inverted"] = 'the card sets OE to HighEnable; if the panel is dark, add inverted = ["oe"]'
        self._assumed["order"] = "the file's colour order cannot be read yet"
        cycle = (self._root.findtext("DclkUnitCycle") or "").strip()
        clock = round(_CARD_CLOCK / int(cycle), -2) if re.fullmatch(r"[1-9]\d{0,3}", cycle) else None
        return Description(
            chip,
            size=size,
            scan_lines=lines,
            row_scheme="binary" if lines > 1 else None,
            layout=replace(self._layout(size, lines), order="rgb"),
            registers=self._registers(chip) if chip else {},
            drive=Drive(clock, planes=(tuple(plane_clocks(_BIT_PLANES)),) if chip and chip.is_on_off else ()),
            assumed=self._assumed,
        )

    def _text(self, name: str) -> str:
        return (self._root.findtext(f"StandardLedModuleProp/{name}") or "").strip()

    def _number(self, name: str, most: int) -> int:
        text = self._text(name).replace("Scan_static", "1").removeprefix("Scan_")
        if not (re.fullmatch(r"[1-9]\d{0,3}", text) and int(text) <= most):
            raise self._source.error(
                f"its StandardLedModuleProp/{name} is {quoted(text)}, not 1 to {most}; save it again in NovaLCT"
            )
        return int(text)

    def _bytes(self, name: str) -> bytes:
        try:
            return b64decode(self._text(name))
        except ValueError:
            raise self._source.error(f"its {name} is not base64; save it again in NovaLCT") from None

    def _chip(self) -> Chip | None:
        code = self._text("DriverChipType/ChipCode")
        marking = _MARKINGS.get(code, "") if code else self._text("DriverChipType").removeprefix("Chip_")
        if marking == _MARKINGS["0"]:
            self._assumed["chip"] = f"the file says only that the chips are plain, and the {_PLAIN} stands for those"
            return find_chip(_PLAIN)
        try:
            chip = find_chip(re.sub(r"\W", "", marking))
        except MbitoolError:
            named = f"code {quoted(code)}" if code else quoted(marking)
            self._assumed["chip"] = f"no table is known for NovaStar's chip {named}; read the marking, and give --chip"
            return None
        if code and code not in _CONFIRMED_CODES:
            self._assumed["chip"] = f"no real file confirms that NovaStar's code {code} is the {marking}"
        return chip

    def _layout(self, size: tuple[int, int], lines: int) -> Layout:
        """The card's pixel order, if its table of pixel positions covers each pixel of the module just once."""
        (width, height), points = size, self._bytes("PointTableData")
        count, bands = self._number("TotalPointInTable", 9999), self._number("DataGroup", 128)
        route = tuple(zip(points[: 2 * count : 2], points[1 : 2 * count : 2], strict=False))
        tops = range(0, height, max(height // bands, 1))
        wanted = [(x, y) for x in range(width) for y in range(0, height // bands, lines)]
        are_bands_even = list(self._bytes("StartPositionOfDataGroup")[:bands]) == list(tops)
        if not are_bands_even or height % (bands * lines) or sorted(route) != wanted:
            self._assumed["route"] = "the file's pixel order has gaps or uneven bands, so it is left out"
            return Layout()
        layout = Layout.of_route(route, lines)
        if layout.is_folded:
            key = "route" if layout.route else "multiplex"
            self._assumed[key] = "the file's first point is sent first, as a capture confirms only of unfolded panels"
        return layout

    def _registers(self, chip: Chip) -> dict[str, Words]:
        registers = self._table() if chip.table_writes else self._fixed_words(chip)
        if chip.registers and not registers:
            self._assumed["registers"] = f"the file's words cannot be read, so the {chip.title}'s defaults are sent"
        return registers

    def _table(self) -> dict[str, Words]:
        count = next(iter(self._words(".//RegGroupCnt")), 0)
        colours = [self._words(f"ChipPropey/{each}Property/RegValue/unsignedShort")[:count] for each in _COLOURS]
        if self._text("DriverChipType/ChipCode") not in _CONFIRMED_CODES:
            self._assumed["registers"] = "no real file confirms where this chip's words are"
        return table_of(colours, self._assumed)

    def _fixed_words(self, chip: Chip) -> dict[str, Words]:
        is_advanced = self._root.findtext("ChipPropey/RedProperty/IsAdvancedMode") == "true"
        if chip.title not in _WORDS or (chip.title in _ONLY_IN_ADVANCED_MODE and not is_advanced):
            return {}
        place, endings, is_confirmed = _WORDS[chip.title]
        if not is_confirmed:
            self._assumed["registers"] = "no real file confirms where this chip's words are; the card may change bits"
        paths = [f"ChipPropey/{place.format(colour)}" for colour in _COLOURS]
        found = {name: [self._words(path + ending)[:1] for path in paths] for name, ending in endings.items()}
        return {name: words for name, words in found.items() if all(words) and chip.has_register(name)}

    def _words(self, path: str) -> list[int]:
        texts = [(each.text or "").strip() for each in self._root.iterfind(path)]
        for text in texts:
            if not (re.fullmatch(r"[0-9]{1,5}", text) and int(text) < 1 << REGISTER_BITS):
                raise self._source.error(
                    f"its {path.lstrip('./')} is {quoted(text)}, no word; save it again in NovaLCT"
                )
        return list(map(int, texts))
