"""The findings of `check` as JUnit XML, which CI services display."""

import re
from collections.abc import Sequence
from itertools import chain, count
from xml.etree import ElementTree

from centroid_cli.batch.golden import Finding, State

_ELEMENTS = {
    State.DIFFERENT: "failure",
    State.MISSING: "failure",
    State.ORPHANED: "failure",
    State.UNCLEAR: "failure",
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
    taken: set[str] = set()
    for finding, kind in zip(findings, kinds, strict=True):
        name, message, details = (
            _FORBIDDEN.sub("?", text) for text in (finding.name, finding.message, finding.details)
        )
        # Of two cases with one name, GitLab shows only one.
        names = chain([name], (f"{name} ({number})" for number in count(2)))
        taken.add(unique := next(each for each in names if each not in taken))
        case = ElementTree.SubElement(suite, "testcase", classname="centroid", name=unique)
        if kind:
            ElementTree.SubElement(case, kind, message=message, type=finding.state.value).text = (
                details or message
            )
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"
