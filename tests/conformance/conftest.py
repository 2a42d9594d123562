import io
from dataclasses import replace

import polars as pl
import pytest

from metadata import DatasetSpec, Spec, VariableSpec
from metadata._dictionary import core_variables, standard_variable
from qc._conformance import check
from trialdata import Dataset, Variable, default_format, numbered, write

# Two subjects who are first dosed on 10 March 2024, with nothing wrong in their data.
TABLES = {
    "DM": """USUBJID,SUBJID,SITEID,RFSTDTC,RFENDTC,AGE,AGEU,SEX,RACE,ARMCD,ARM,COUNTRY
        S1,1,A,2024-03-10,2024-04-01,50,YEARS,F,WHITE,P,Placebo,USA
        S2,2,A,2024-03-10T09:00,2024-04-01,70,YEARS,M,ASIAN,D,Drug,USA""",
    "AE": """USUBJID,AESEQ,AETERM,AEDECOD,AESEV,AESTDTC,AEENDTC,AESTDY,AEDUR
        S1,1,Ache,Headache,MILD,2024-03-09,2024-03-12,-1,P3D
        S1,2,Rash,Rash,MILD,2024-03-10,2024-03,1,
        S2,1,Rash,Rash,SEVERE,2024-03,,,""",
    "SUPPAE": """RDOMAIN,USUBJID,IDVAR,IDVARVAL,QNAM,QLABEL,QVAL,QORIG
        AE,S1,AESEQ,1,AETRTEM,Treatment Emergent,N,Derived
        AE,S1,AESEQ,2,AETRTEM,Treatment Emergent,Y,Derived""",
    "LB": """USUBJID,LBSEQ,LBTESTCD,LBTEST,LBORRES,LBSTRESC,LBSTRESN,LBSTRESU,LBSTAT,LBLOBXFL,VISITNUM,VISIT
        S1,1,K,Potassium,4,4,4,mmol/L,,Y,1,DAY 1
        S1,2,K,Potassium,5,5,5,mmol/L,,,2,WEEK 1""",
    "RELREC": """RDOMAIN,USUBJID,IDVAR,IDVARVAL,RELID
        AE,S1,AESEQ,1,R1
        LB,S1,LBSEQ,2,R1""",
    "TA": """ARMCD,ARM,TAETORD,ETCD,EPOCH
        P,Placebo,1,PBO,TREATMENT
        D,Drug,1,DRUG,TREATMENT""",
    "TS": """TSSEQ,TSPARMCD,TSPARM,TSVAL
        1,TITLE,Trial Title,A trial
        1,INDIC,Trial Disease/Condition Indication,Pain""",
    "ADSL": """USUBJID,SUBJID,SITEID,AGE,AGEU,AGEGR1,SEX,RACE,ARM,TRT01P,TRT01PN,SAFFL,TRTSDT,TRTEDT
        S1,1,A,50,YEARS,Young,F,WHITE,Placebo,Placebo,0,Y,2024-03-10,2024-04-01
        S2,2,A,70,YEARS,Old,M,ASIAN,Drug,Drug,1,Y,2024-03-10,2024-04-01""",
    "ADLB": """USUBJID,ASEQ,AGE,TRTP,PARAMCD,PARAM,AVISIT,AVISITN,ADY,AVAL,BASE,CHG,PCHG,ABLFL
        S1,1,50,Placebo,K,Potassium,Baseline,0,1,4,4,,,Y
        S1,2,50,Placebo,K,Potassium,Week 1,1,8,5,4,1,25,""",
    "ADTTE": """USUBJID,TRTP,PARAMCD,PARAM,STARTDT,ADT,AVAL,CNSR
        S1,Placebo,RASH,Days to rash,2024-03-10,2024-03-10,1,0
        S2,Drug,RASH,Days to rash,2024-03-10,2024-04-01,23,1""",
}


def labelled(name, frame):
    labels = {column: (standard_variable(column, name) or ("Ours",))[0] for column in frame.columns}
    variables = {key: Variable(labels[key], None, default_format(dtype)) for key, dtype in frame.schema.items()}
    return Dataset(name, numbered(frame, f"{name.lower()}.csv"), f"The {name} Dataset", variables)


def built(name, text):
    frame = pl.read_csv(io.StringIO("\n".join(map(str.strip, text.splitlines()))), infer_schema=False)
    fixed = {"STUDYID": "T1"} | ({"DOMAIN": name} if len(name) == 2 else {})
    expected = [] if name.startswith("AD") else core_variables(name.replace("SUPPAE", "SUPP"), "expected")
    fixed |= {column: None for column in expected if column not in frame.columns}
    frame = frame.with_columns(pl.lit(value, pl.String).alias(column) for column, value in fixed.items())
    numbers = [column for column in frame.columns if standard_variable(column, name)[1] in ("integer", "float")]
    return labelled(name, frame.with_columns(pl.col(numbers).cast(pl.Float64), pl.col("^.*DT$").str.to_date()))


class Trial:
    """A small study to spoil. Each change returns the study, so that changes chain."""

    def __init__(self, datasets, folder):
        self.datasets, self.folder, self.options, self.source = dict(datasets), folder, {}, None

    def set(self, name, **columns):
        """Give variables new values: a list has one for each record."""
        old = self.datasets[name]
        values = {k: pl.Series(v) if isinstance(v, list) else pl.lit(v) for k, v in columns.items()}
        new = labelled(name, old.data.with_columns(**values))
        return self.put(replace(new, variables={**new.variables, **old.variables}))

    def drop(self, name, *columns):
        return self.put(replace(self.datasets[name], frame=self.datasets[name].frame.drop(columns)))

    def head(self, name, count):
        return self.put(replace(self.datasets[name], frame=self.datasets[name].frame.head(count)))

    def describe(self, name, variable, **facts):
        old = self.datasets[name]
        return self.put(replace(old, variables={**old.variables, variable: replace(old.variables[variable], **facts)}))

    def put(self, dataset):
        self.datasets[dataset.name] = dataset
        return self

    def add(self, name, **columns):
        return self.put(labelled(name, pl.DataFrame(columns)))

    def without(self, *names):
        self.datasets = {name: dataset for name, dataset in self.datasets.items() if name not in names}
        return self

    def using(self, **options):
        self.options |= options
        return self

    def spec(self, names, dataset=None, variable=None, keys=(), **facts):
        """A spec that agrees with the data as they are now, but for the keys of one dataset or one of its variables."""
        described = {}
        for name in names:
            data, variables = self.datasets[name], {}
            for key, known in data.variables.items():
                kind = "text" if data.frame.schema[key] == pl.String else "float"
                said = {"label": known.label, "type": kind} | (facts if (name, key) == (dataset, variable) else {})
                variables[key] = VariableSpec(name=key, **said)
            own_keys = keys if name == dataset else ()
            described[name] = DatasetSpec(name=name, label=data.label, keys=own_keys, variables=variables)
        return Spec(described, {})

    def specified(self, *where, **facts):
        return self.using(spec=self.spec(self.datasets, *where, **facts))

    def defined(self, *where, **facts):
        adam = [name for name in self.datasets if name.startswith("AD")]
        sdtm = [name for name in self.datasets if name not in adam]
        return self.using(defines={"sdtm": self.spec(sdtm, *where, **facts), "adam": self.spec(adam, *where, **facts)})

    def saved(self, sdtm="sdtm", adam="adam"):
        for name, dataset in self.datasets.items():
            write(dataset, self.folder / (adam if name.startswith("AD") else sdtm) / f"{name.lower()}.xpt")
        self.source = self.folder
        return self

    def file(self, name, change, to=None):
        """Write a file from the bytes that it has; with `to`, write another beside it."""
        path = self.folder / name
        target = self.folder / (to or name)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(change(path.read_bytes() if path.exists() else b""))
        return self

    def rename(self, name, to):
        (self.folder / name).rename(self.folder / to)
        return self

    def with_release(self):
        """A few codelists, laid out as NCI EVS does."""
        lines = [
            "Code\tCodelist Code\tCodelist Extensible (Yes/No)\tCodelist Name\tCDISC Submission Value\tCDISC Definition"
        ]
        lists = {
            "SEX": "No F M",
            "RACE": "No WHITE ASIAN",
            "NY": "No N NA Y",
            "UNIT": "Yes mmol/L",
            "LBSTRESC": "Yes X",
        }
        for name, words in lists.items():
            extensible, *terms = words.split()
            lines.append(f'C{name}\t\t{extensible}\tA name\t{name}\t"Quoted" in part')
            lines += [f'C{term}\tC{name}\t\tA name\t{term}\tAbout 5" long' for term in terms]
        (path := self.folder / "SDTM Terminology.txt").write_text("\r\n".join(lines), newline="")
        return self.using(terminology=path)

    def check(self):
        return check(self.source or list(self.datasets.values()), **self.options)


@pytest.fixture(scope="session")
def sound_datasets():
    return {name: built(name, text) for name, text in TABLES.items()}


@pytest.fixture
def trial(sound_datasets, tmp_path):
    return Trial(sound_datasets, tmp_path)
