"""What every study leaves for a regulator, judged by the official schemas and by readers that are not ours."""

import csv
import json
import runpy
from pathlib import Path

import jsonschema
import pyreadstat
import pytest
from lxml import etree

import trialsmith
from trialsmith import qc

FORMATS = "reference/formats"
STUDIES = [
    "starter",
    *(
        pytest.param(name, marks=pytest.mark.slow)
        for name in (
            "cdisc_pilot",
            "sugammadex_obesity",
            "midazolam_seizures",
            "eculizumab_gbs",
            "sinfonia",
            "glucagon_crossover",
        )
    ),
]
define_problems = runpy.run_path(Path(__file__).parents[1] / "metadata/define_checks.py")["problems"]


@pytest.fixture(scope="module", params=STUDIES)
def out(request, build, shared):
    extracts = ["--raw", shared("studies/cdisc_pilot/raw")] if request.param == "cdisc_pilot" else []
    return build(request.param, *extracts)


def validator(path):
    schema = json.loads(path.read_bytes())
    return jsonschema.validators.validator_for(schema)(schema)


def values_of(node, wanted):
    """Every value, however deep, of the keys that are wanted."""
    pairs = (
        node.items() if isinstance(node, dict) else ((None, each) for each in node) if isinstance(node, list) else ()
    )
    return [found for key, value in pairs for found in ([value] if key and wanted(key) else values_of(value, wanted))]


@pytest.mark.parametrize("standard", ["sdtm", "adam"])
def test_define_xml_is_valid_and_every_reference_resolves(shared, out, standard):
    path = out / standard / "define.xml"
    assert define_problems(path.read_bytes(), shared(f"{FORMATS}/define/schema")) == []
    define = etree.parse(path)
    linked = set(define.xpath("//@*[local-name() = 'href']"))
    assert {path.name for path in (out / standard).glob("*.xpt")} <= linked
    assert [name for name in linked if not (out / standard / name).is_file()] == []


def test_dataset_json_is_valid_and_says_what_xpt_and_define_xml_say(shared, out):
    schema = validator(shared(f"{FORMATS}/dataset-json/dataset.schema.json"))
    for path in out.glob("*/*.xpt"):
        content, define = json.loads(path.with_suffix(".json").read_bytes()), etree.parse(path.parent / "define.xml")
        schema.validate(content)
        records, facts = pyreadstat.read_xport(path)
        columns = content["columns"]
        assert content["records"] == len(content["rows"]) == len(records)
        assert {column["name"]: column["label"] for column in columns} == facts.column_names_to_labels
        assert all(facts.variable_storage_width[column["name"]] == column.get("length", 8) for column in columns)
        assert define.xpath("//*[@OID = $group]/*/@ItemOID", group=content["itemGroupOID"]) == [
            column["itemOID"] for column in columns
        ]
        assert {content["studyOID"], content["metaDataVersionOID"]} <= set(define.xpath("//@OID"))
        assert qc.compare(path, path.with_suffix(".json")).matches


def test_ars_is_valid_and_holds_every_result(shared, out):
    event = json.loads((out / "tlf/ars.json").read_bytes())
    validator(shared(f"{FORMATS}/ars/ars_ldm.schema.json")).validate(event)
    ids = values_of(event, lambda key: key == "id")
    assert len(ids) == len(set(ids))
    assert set(values_of(event, lambda key: key.endswith("Id"))) <= set(ids)
    assert all((out / "tlf" / place).is_file() for place in values_of(event, lambda key: key == "location"))
    with (out / "tlf/results.csv").open(encoding="utf-8", newline="") as stream:
        expected = [float(row["value"]) for row in csv.DictReader(stream) if row["value"]]
    assert sorted(map(float, values_of(event, lambda key: key == "rawValue"))) == sorted(expected)


def test_it_has_no_unexplained_error_and_can_be_packaged(out, tmp_path):
    assert {f"{name}.xpt" for name in ("ts", "ta", "te", "tv", "ti")} <= {path.name for path in out.glob("sdtm/*")}
    written = trialsmith.package(out, tmp_path / "package")
    assert written.exit_status == 0
    assert sorted(path.name for path in written.files if path.suffix == ".xpt") == sorted(
        path.name for path in out.glob("*/*.xpt")
    )
