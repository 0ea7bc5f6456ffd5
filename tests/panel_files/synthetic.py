"""A synthetic NovaStar file, with only the elements that are read."""

from base64 import b64encode
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
from PIL import Image

STRIPE = [(x, y) for y in (4, 0) for x in range(32)]
WORDS = {"First": [0x0370] * 3, "Second": [0x7111, 0x6222, 0x5333], "Third": [0x40F7] * 3, "Special": [0x0040] * 3}
ICN2053 = "".join(
    f"<{colour}RegValueConfig{ending}>{word}</{colour}RegValueConfig{ending}>"
    for ending, words in WORDS.items()
    for colour, word in zip(("Red", "Green", "Blue"), words, strict=True)
)


def card_xml(chip="Chip_ICN2053", words=ICN2053, route=STRIPE, decoder="Decode138"):
    """The XML for a panel of 32×16 pixels and 4 scan lines."""
    points = b64encode(bytes(each for point in route for each in point)).decode()
    return f"""<?xml version="1.0" encoding="utf-8"?>
<ScanBoardProperty>
  <DclkUnitCycle>10</DclkUnitCycle>
  <RegGroupCnt>3</RegGroupCnt>
  <StandardLedModuleProp>
    <ModulePixelCols>32</ModulePixelCols>
    <ModulePixelRows>16</ModulePixelRows>
    <ScanType>Scan_4</ScanType>
    <OEPolarity>LowEnable</OEPolarity>
    <DecType>{decoder}</DecType>
    <DataGroup>2</DataGroup>
    <StartPositionOfDataGroup>{b64encode(bytes([0, 8, 0, 0])).decode()}</StartPositionOfDataGroup>
    <TotalPointInTable>{len(route)}</TotalPointInTable>
    <PointTableData>{points}</PointTableData>
    <DriverChipType>{chip}</DriverChipType>
  </StandardLedModuleProp>
  <ChipPropey>{words}</ChipPropey>
</ScanBoardProperty>
"""


def rcfgx(xml=None, path="card.rcfgx"):
    with ZipFile(path, "w") as archive:
        archive.writestr(ZipInfo("synthetic.xml"), xml or card_xml(), ZIP_DEFLATED)
    return path


def panel_file(text, path="panel.toml"):
    Path(path).write_text(text)
    return path


def random_picture(width, height, seed=0):
    """Tones that are far enough apart to survive any controller's depth."""
    return Image.fromarray((np.random.default_rng(seed).integers(0, 4, (height, width, 3)) * 85).astype(np.uint8))
