import json
from itertools import pairwise

import pyreadstat
import pytest
from lxml import etree

import trialsmith

ODM = {"odm": "http://www.cdisc.org/ns/odm/v1.3"}
LONG = " ".join(f"word{number}" for number in range(70))
LONG_EVENT = f"01,001,9,{LONG},Cough,Respiratory disorders,01-JUN-2025,,1,No\n"


def xpt(starter, name):
    return pyreadstat.read_xport(starter.out / f"{name}.xpt")


def test_a_text_has_one_length_across_the_study_in_every_format(starter):
    starter.write("raw/ae.csv", LONG_EVENT.replace(LONG, "x" * 77), "a")
    starter.edit("programs/adam/adae.py", "return (", "ae = ae.filter(ae['AETERM'].str.len_bytes() < 77)\n    return (")
    assert starter.run().exit_code == 0
    assert xpt(starter, "adam/adae")[0]["AETERM"].str.len().max() < 77
    for folder, name in (("sdtm", "AE"), ("adam", "ADAE")):
        stem = f"{folder}/{name.lower()}"
        columns = json.loads((starter.out / f"{stem}.json").read_bytes())["columns"]
        define = etree.parse(starter.out / folder / "define.xml")
        assert xpt(starter, stem)[1].variable_storage_width["AETERM"] == 77
        assert [column["length"] for column in columns if column["name"] == "AETERM"] == [77]
        assert define.xpath(f"//odm:ItemDef[@OID='IT.{name}.AETERM']/@Length", namespaces=ODM) == ["77"]


def test_long_text_continues_in_a_new_supplement(starter):
    starter.write("raw/ae.csv", LONG_EVENT, "a")
    done = starter.run()
    assert (done.exit_code, "continued in SUPPAE [long-text" in done.stdout) == (0, True)
    (event,) = xpt(starter, "sdtm/ae")[0].query("AESPID == '9'").to_dict("records")
    supp = xpt(starter, "sdtm/suppae")[0]
    assert list(supp["QNAM"]) == ["AETERM1", "AETERM2"]
    assert set(supp["IDVARVAL"]) == {str(int(event["AESEQ"]))}
    assert "".join([event["AETERM"], *supp["QVAL"]]) == LONG
    assert 'Name="SUPPAE"' in (starter.out / "sdtm/define.xml").read_text(encoding="utf-8")


@pytest.mark.parametrize(("qualifier", "status"), [("AEPT", 0), ("AETERM1", 3)])
def test_long_text_joins_the_studys_own_supplement(starter, qualifier, status):
    starter.write("raw/ae.csv", LONG_EVENT, "a")
    starter.write("spec/datasets.csv", "SUPPAE,,,,,\n", "a")
    starter.write(
        "programs/sdtm/suppae.py",
        f"""from trialsmith import domain, sdtm

@domain
def suppae(ae):
    return sdtm.supplemental(ae.with_columns({qualifier}="AEDECOD"), "AE", {{"{qualifier}": "Term"}})
""",
    )
    done = starter.run()
    assert done.exit_code == status
    if status:
        assert "SUPPAE, which already has a qualifier of that name" in done.stdout
    else:
        counts = xpt(starter, "sdtm/suppae")[0]["QNAM"].value_counts().to_dict()
        assert counts == {"AEPT": len(xpt(starter, "sdtm/ae")[0]), "AETERM1": 1, "AETERM2": 1}


def test_long_text_in_adam_is_refused_by_name(starter):
    starter.edit(
        "programs/adam/adae.py", "return (", "ae = ae.with_columns(AETERM=ae['AETERM'] + 'x' * 200)\n    return ("
    )
    done = starter.run()
    assert (done.exit_code, starter.programs("failed")) == (3, {"adae"})
    assert "ADAE.AETERM has" in done.stdout
    assert (starter.out / "sdtm/define.xml").exists()
    assert not (starter.out / "adam/define.xml").exists()


def test_the_trial_design_comes_from_the_settings(starter):
    starter.edit("study.toml", 'TTYPE = "SAFETY"', f'TTYPE = ["SAFETY", "EFFICACY"]\nOBJPRIM = "{LONG}"')
    assert starter.run().exit_code == 0
    ts, ta, ti = (trialsmith.read(starter.out / f"sdtm/{name}.xpt").data for name in ("ts", "ta", "ti"))
    assert ts.filter(TSPARMCD="TTYPE").select("TSSEQ", "TSVAL").rows() == [(1, "SAFETY"), (2, "EFFICACY")]
    assert ts.filter(TSPARMCD="NARMS")["TSVAL"].item() == "2"
    assert "".join(ts.filter(TSPARMCD="OBJPRIM").select("TSVAL", "TSVAL1", "TSVAL2").row(0)) == LONG
    assert ta.filter(ARMCD="A").select("TAETORD", "ETCD", "EPOCH").rows() == [
        (1, "SCRN", "SCREENING"),
        (2, "EXA", "TREATMENT"),
    ]
    assert ti["IETESTCD"].to_list() == ["EXCL01", "INCL01", "INCL02"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"SCRN", "PBO"', '"SCRN", "PB0"', "the arm P names PB0, which is not among design.elements"),
        ("STYPE", "STYP", "design.summary has no parameter STYP\n  Did you mean STYPE?"),
        ('epoch = "SCREENING"', 'epok = "SCREENING"', "there is no setting design.elements.SCRN.epok"),
    ],
)
def test_a_mistake_in_the_design_is_named(starter, old, new, message):
    starter.edit("study.toml", old, new)
    done = starter.run()
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


def test_a_conformance_error_counts_until_the_study_accepts_it(starter):
    starter.write("raw/ae.csv", "01,001,9,Cough,Cough,Respiratory disorders,05-JUN-2025,01-JUN-2025,1,No\n", "a")
    assert (starter.run().exit_code, starter.cli("check", starter.out).exit_code) == (1, 1)
    found = json.loads(starter.cli("check", starter.out, "--json").stdout)["findings"]
    errors = [(each["rule"], each["dataset"]) for each in found if each["severity"] == "error"]
    assert "AE" in dict(errors).values()

    def accept(program):
        for rule, dataset in errors:
            entry = f'[[findings]]\nkind = "{rule}"\nprogram = "{program or dataset}"\naccept = "Queried."\n'
            starter.write("study.toml", entry, "a")
        return starter.run().exit_code

    assert (accept("DM"), accept(None)) == (1, 0)
    checked = starter.cli("check", starter.out / "sdtm")
    assert (checked.exit_code, "Queried." in checked.stdout) == (0, True)


def test_check_says_when_there_is_nothing_to_check(starter):
    done = starter.cli("check", starter.folder / "programs")
    assert (done.exit_code, "holds no dataset" in done.stderr) == (2, True)


def test_convert_keeps_the_metadata_from_format_to_format(starter, tmp_path):
    starter.run()
    chain = [starter.out / "adam/adsl.xpt", *(tmp_path / f"adsl.{end}" for end in ("ndjson", "xlsx", "parquet", "xpt"))]
    for source, target in pairwise(chain):
        assert starter.cli("convert", source, target).exit_code == 0
    (first, before), (last, after) = pyreadstat.read_xport(chain[0]), pyreadstat.read_xport(chain[-1])
    assert first.equals(last)
    for facts in ("file_label", "column_labels", "original_variable_types", "variable_storage_width"):
        assert getattr(before, facts) == getattr(after, facts)


@pytest.mark.parametrize(("target", "message"), [("ae.csv", "is the source itself"), ("ae.xpt", "AE.SEVERITY_")])
def test_convert_refuses_to_lose_anything(starter, target, message):
    starter.edit("raw/ae.csv", "SEVERITY", "SEVERITY_")
    before = {path: path.read_bytes() for path in (starter.folder / "raw").iterdir()}
    done = starter.cli("convert", starter.folder / "raw/ae.csv", starter.folder / "raw" / target)
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert {path: path.read_bytes() for path in (starter.folder / "raw").iterdir()} == before
