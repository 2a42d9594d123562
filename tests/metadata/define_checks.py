"""What any define.xml must satisfy, judged without the toolkit.

    python tests/metadata/define_checks.py SCHEMA_FOLDER OUT/sdtm/define.xml OUT/adam/define.xml

In a test, `runpy.run_path(this file)["problems"]` is the function.
"""

import sys
from collections import Counter
from functools import cache
from pathlib import Path

from lxml import etree

# Each attribute that refers, and the element that it must name.
TARGETS = {
    "ItemOID": "ItemDef",
    "ParameterOID": "ItemDef",
    "ItemGroupOID": "ItemGroupDef",
    "MethodOID": "MethodDef",
    "CodeListOID": "CodeList",
    "CommentOID": "CommentDef",
    "ValueListOID": "ValueListDef",
    "WhereClauseOID": "WhereClauseDef",
    "StandardOID": "Standard",
    "leafID": "leaf",
    "ArchiveLocationID": "leaf",
}


@cache
def official_schema(folder):
    return etree.XMLSchema(etree.parse(Path(folder) / "cdisc-arm-1.0/arm1-0-0.xsd"))


def problems(define, schema_folder=None):
    """In the bytes of a define.xml: schema errors, references to nothing, and definitions repeated or unused."""
    root, defined, used = etree.fromstring(define), Counter(), set()
    for element in root.iter(etree.Element):
        if (tag := etree.QName(element).localname) in TARGETS.values():
            defined[tag, element.get("OID") or element.get("ID")] += 1
        names = {etree.QName(name).localname: value for name, value in element.attrib.items()}
        used |= {(TARGETS[name], value) for name, value in names.items() if name in TARGETS}
    found = [f"{tag} {oid} is not defined" for tag, oid in sorted(used - set(defined))]
    found += [f"{tag} {oid} is defined {count} times" for (tag, oid), count in defined.items() if count > 1]
    found += [f"{tag} {oid} is not used" for tag, oid in sorted(set(defined) - used) if tag != "ItemGroupDef"]
    if schema_folder and not (schema := official_schema(schema_folder)).validate(root):
        found += [f"line {error.line}: {error.message}" for error in schema.error_log]
    return found


if __name__ == "__main__":
    lines = [f"{path}: {found}" for path in sys.argv[2:] for found in problems(Path(path).read_bytes(), sys.argv[1])]
    sys.exit("\n".join(lines) or 0)
