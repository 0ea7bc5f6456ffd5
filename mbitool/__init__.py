"""Encode, decode and check the serial protocols of Macroblock LED drivers.

The names in `__all__` are the public API; the submodules are not. They load on first use, so that work which needs no
numpy does not wait for it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mbitool.api.capture import Capture
    from mbitool.api.capture_files import CaptureInfo, ChannelInfo, convert, info
    from mbitool.api.comparison import Comparison, diff
    from mbitool.api.decoding import Checked, Decoded, Decoding, check, decode, stream
    from mbitool.api.encoding import Encoding, encode
    from mbitool.api.firmware import Driver, driver
    from mbitool.api.panel import Panel, panel
    from mbitool.api.pictures import Rendering, diagram, render, view
    from mbitool.api.plan import Plan, plan
    from mbitool.api.reference import Configuration, chip_names, configure, list_chips, list_rules
    from mbitool.description.layout import Layout
    from mbitool.design.model import PlanOption
    from mbitool.errors import MbitoolError
    from mbitool.events import Command, Finding, Frame, OpenLed
    from mbitool.outcome import Brightness, Cause, Difference, Margin, NotChecked, PanelState, Setup, Summary
    from mbitool.pipeline.capture import CaptureOptions, ReadingOptions

__version__ = "0.1.0"

_HOMES = {
    "pipeline.capture": ("CaptureOptions", "ReadingOptions"),
    "api.comparison": ("Comparison", "diff"),
    "api.decoding": ("Checked", "Decoded", "Decoding", "check", "decode", "stream"),
    "api.encoding": ("Encoding", "encode"),
    "api.firmware": ("Driver", "driver"),
    "api.capture_files": ("CaptureInfo", "ChannelInfo", "convert", "info"),
    "api.reference": ("Configuration", "chip_names", "configure", "list_chips", "list_rules"),
    "api.pictures": ("Rendering", "diagram", "render", "view"),
    "api.capture": ("Capture",),
    "api.panel": ("Panel", "panel"),
    "api.plan": ("Plan", "plan"),
    "design.model": ("PlanOption",),
    "errors": ("MbitoolError",),
    "events": ("Command", "Finding", "Frame", "OpenLed"),
    "outcome": ("Brightness", "Cause", "Difference", "Margin", "NotChecked", "PanelState", "Setup", "Summary"),
    "description.layout": ("Layout",),
}

__all__ = [
    "Brightness", "Capture", "CaptureInfo", "CaptureOptions", "Cause", "ChannelInfo", "Checked", "Command",
    "Comparison", "Configuration", "Decoded", "Decoding", "Difference", "Driver", "Encoding", "Finding", "Frame",
    "Layout", "Margin", "MbitoolError", "NotChecked", "OpenLed", "Panel", "PanelState", "Plan", "PlanOption",
    "ReadingOptions", "Rendering", "Setup", "Summary", "check", "chip_names", "configure", "convert", "decode",
    "diagram", "diff", "driver", "encode", "info", "list_chips", "list_rules", "panel", "plan", "render", "stream",
    "view",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
