import json

import numpy as np
import pytest

from mbitool.report.decoding.event_files import json_values


@pytest.mark.parametrize("shape", [(1, 1, 65536), (2, 32, 1024), (4, 16384, 1)])
def test_every_value_is_written_as_json_writes_it(shape):
    values = np.arange(65536, dtype=np.uint16).reshape(shape)[:, ::-1].swapaxes(0, 1)
    assert json_values(values) == json.dumps(values.tolist(), separators=(",", ":"))
