"""The whole description of a captured panel, as `mbitool panel` writes it, with what the capture leaves open."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mbitool.description.geometry import geometry_of
from mbitool.description.layout import Layout
from mbitool.description.panel import Description
from mbitool.display.fitting import find_layout
from mbitool.encoding.frames.inputs import Input, Pictures, load_input
from mbitool.encoding.like.controller import Controller
from mbitool.errors import MbitoolError, in_words
from mbitool.pipeline.lanes import Lanes
from mbitool.protocols.light import light_of
from mbitool.report.registers.libraries import Export


def captured_panel(like: Controller, given: Description) -> Description:
    """The controller's description with the given layout, and with the size that follows."""
    chip, export = like.chip, Export.captured(like.setup, like.summary)
    lanes, assumed = Lanes(like.panel), dict[str, str]()
    layout = geometry_of(chip, given.layout).with_colour_order(is_grey=lanes.are_grey)
    if like.rivals or like.setup.confidence == "doubtful":
        others = (
            f"it also fits the {in_words([each.title for each in like.rivals])}" if like.rivals else "it is unclear"
        )
        assumed["chip"] = f"the capture does not settle it, since {others}; read the marking, and give --chip"
    if layout != given.layout:
        assumed["order"] = "it follows from the lanes' number and names; --picture finds it"
    panel = replace(like.panel, layout=layout, registers=export.panel.registers, inverted=given.inverted)
    size = given.size
    if size is None and panel.scan_lines and not (layout.width or layout.map):
        size = panel.geometry.size_for(panel.chain, panel.scan_lines, lanes.bands)
    panel = replace(panel, size=size)
    if given.size and panel.geometry.has_fixed_rows and panel.chain_for(chip) not in (None, panel.chain):
        raise MbitoolError(
            f"{like.setup.source}: its chain of {panel.chain} does not fill that size; "
            "give the pixel order with --multiplex, or find it with --picture"
        )
    if size and not given.size:
        unfolded = "" if layout.is_folded else ", and no scan line is folded over several rows"
        assumed["size"] = f"all data lanes had a probe{unfolded}; --picture settles that"
    for caveat in light_of(chip).generator(panel).caveats(panel, panel.scan_lines or 1):
        assumed["scan_lines"] = caveat.partition(";")[0]
    if chip.table_writes and export.table_doubts:
        assumed["registers"] = export.table_doubts[0]
    if like.errors:
        assumed["script"] = f"it may repeat the controller's fault {like.errors[0].rule}; `mbitool check` explains that"
    return replace(panel, assumed=assumed)


def fitted_to(picture: Input, panel: Description, light: NDArray[np.floating] | None, source: str) -> Description:
    """The description with the size of the picture that the panel showed, and the layout that this light then has."""
    loaded = load_input(picture, "the picture")
    if not isinstance(loaded, Pictures):
        raise MbitoolError("--picture takes a picture, such as a PNG; give the one that the panel showed")
    if light is None or np.isnan(light).any():
        raise MbitoolError(f"{source}: shows no whole picture to compare; capture for longer, with the row lines")
    assert panel.chip is not None
    fit = find_layout(panel.chip, light, next(loaded.frames()), panel.layout.series)
    if fit is None:
        width, height = loaded.size
        raise MbitoolError(
            f"{loaded.name}: no pixel order turns the capture's {light.size:,} LEDs into this {width}×{height} "
            "picture; probe all lanes and row lines, and compare it with what `mbitool render` draws"
        )
    assumed = {key: why for key, why in panel.assumed.items() if key not in ("size", "order", "scan_lines")}
    if not fit.is_the_only_one:
        assumed[_doubtful_key(fit.layout)] = "other layouts fit this picture as well; one of random colours tells"
    return replace(panel, size=loaded.size, layout=fit.layout, assumed=assumed)


def _doubtful_key(layout: Layout) -> str:
    return "route" if layout.route else "multiplex" if layout.multiplex else "order"
