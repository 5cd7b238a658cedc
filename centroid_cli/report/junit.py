"""The findings of `check` as JUnit XML, which CI services display."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from centroid_cli.batch.golden import Finding, State

_ELEMENTS = {
    State.DIFFERENT: "failure",
    State.MISSING: "failure",
    State.ORPHANED: "failure",
    State.ERROR: "error",
}
# XML 1.0 cannot hold these, even escaped.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit(findings: Sequence[Finding]) -> bytes:
    kinds = [_ELEMENTS.get(finding.state) for finding in findings]
    counts = {
        "tests": str(len(kinds)),
        "failures": str(kinds.count("failure")),
        "errors": str(kinds.count("error")),
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", {"name": "centroid check", **counts})
    for finding, kind in zip(findings, kinds, strict=True):
        name, message, details = (_FORBIDDEN.sub("?", text) for text in (finding.name, *finding[2:]))
        case = ElementTree.SubElement(suite, "testcase", classname="centroid", name=name)
        if kind:
            ElementTree.SubElement(case, kind, message=message, type=finding.state.value).text = (
                details or message
            )
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"
