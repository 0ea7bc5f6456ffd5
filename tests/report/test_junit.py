from xml.etree import ElementTree

import mbitool
from tests.helpers import FIXTURES, written


def test_only_the_suite_counts_skipped_tests_as_the_schema_of_jenkins_demands():
    root = ElementTree.fromstring(written(mbitool.check(FIXTURES / "dark.sr"), "junit"))
    assert set(root.attrib) == {"tests", "failures", "errors"}
    assert int(root.find("testsuite").get("skipped")) == len(root.findall(".//skipped")) > 0
