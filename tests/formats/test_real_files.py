"""Real exports of analyzers, oscilloscopes and simulators."""

import pytest
import pywellen

import mbitool
from tests.helpers import edge_times, refusal

EDGES = {
    "saleae2_vendor_cap1_digital.csv": [925, 926],
    "saleae2_v0_vendor_cap1": [925, 926],
    "saleae2_iso8601_74hc595.csv": [30, 226, 20],
    "saleae1_no_header.csv": [299] + [0] * 7,
    "sigrok_logic_labels_no_comments.csv": [0, 0, 0, 0, 2, 10, 4, 9, 5, 5, 1, 1, 0, 0, 0, 0],
    "scanastudio_semicolon_units.csv": [10, 320, 4, 0],
    "digilent_logic_2017.csv": [0, 18],
    "signaltap_spi.csv": [2, 1, 0, 0, 0, 10],
    "keysight_mso7034a_empty_last_row.csv": [5, 5],
    "sigrok_v2_probe_gaps.sr": [48, 0, 2, 2],
    "sigrok_v2_12chunks_text_order.sr": [17639, 0],
    "sigrok_v1_no_samplerate.sr": [1452, 293],
    "dsview_v2_i2c.dsl": [92, 296],
}
RESOLUTIONS = {
    "saleae2_iso8601_74hc595.csv": 62.5e-9,
    "saleae2_vendor_cap1_digital.csv": 20e-9,
    "saleae2_inner_v1_trimmed_spi.sal": 2e-9,
    "saleae2_inner_v2.sal": 250e-9,
    "rigol_ds1054z_sequence.csv": 0.5e-9,
    "tektronix_mdo4104c.csv": 20e-9,
    "vcd_sigrok.vcd": 125e-9,
    "vivado_ila_radix_row.csv": None,
    "signaltap_spi.csv": None,
}


@pytest.mark.parametrize("name", EDGES)
def test_edges(samples, name):
    facts = mbitool.info(samples / "formats" / name)
    assert ([channel.edges for channel in facts.channels], len(facts.input_warnings)) == (
        EDGES[name],
        int("digilent" in name),
    )


@pytest.mark.parametrize("name", RESOLUTIONS)
def test_resolution(samples, name):
    assert mbitool.info(samples / "formats" / name).resolution == pytest.approx(RESOLUTIONS[name])


def test_decoded_results_are_refused(samples):
    assert "export the raw" in refusal(mbitool.info, samples / "formats/not_raw_saleae_analyzer_results.csv")


def test_the_binary_export_equals_its_csv(samples):
    folder = samples / "formats"
    assert edge_times(folder / "saleae2_v0_vendor_cap1") == edge_times(folder / "saleae2_vendor_cap1_digital.csv")


@pytest.mark.parametrize("name", ["ghdl", "icarus", "nvc_nine_state", "sigrok"])
def test_vcds_read_as_pywellen_reads_them(samples, name):
    path = samples / f"formats/vcd_{name}.vcd"
    wires = {str(each.signal_id): each for each in pywellen.Waveform(str(path)).all_vars() if each.is_bit_vector}
    expected = []
    for wire in wires.values():
        texts = [value if isinstance(value, str) else f"{value:0{wire.bitwidth}b}" for _, value in wire.tv]
        for bit in range(1, wire.bitwidth + 1):
            levels = [text[-bit] in "1h" for text in texts]
            expected.append(sum(map(bool.__ne__, levels, levels[1:])))
    assert [channel.edges for channel in mbitool.info(path).channels] == expected
