"""Running every rule on every dataset."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import polars as pl

from metadata import Spec, domain_class
from qc._conformance import _adam, _define, _sdtm, _sdtm_links, _sdtm_timing, _terms, _transport, _variables  # noqa: F401
from qc._conformance._release import read_release
from qc._conformance._result import CheckedDataset, Conformance, SkippedRule
from qc._conformance._rules import RULES, Problem, Rule
from qc._conformance._sources import Sources, read_sources
from qc._conformance._study import CannotRun, Member, Study
from trialdata import Dataset, Finding, check_option, failure


def check(
    source: str | Path | Dataset | Iterable[Dataset],
    *,
    spec: Spec | None = None,
    terminology: str | Path | Sequence[str | Path] | None = None,
    encoding: str | None = None,
    defines: Mapping[str, Spec] | None = None,
) -> Conformance:
    """Check a dataset file, a folder of them, or datasets in memory. docs/conformance.md lists the rules.

    `spec` adds its keys and codelists to what is checked. `terminology` is the text file of an NCI EVS release, or
    several (SDTM's and ADaM's). `defines` holds what define.xml says, under "sdtm" and "adam"; a folder's own
    define.xml files are read without it. A file that cannot be read is a finding, and the rest is still checked.
    """
    for standard in defines or {}:
        check_option("defines", standard, ("sdtm", "adam"))
    releases = [terminology] if isinstance(terminology, str | Path) else terminology
    release = read_release(map(Path, releases)) if releases else None
    if isinstance(source, str | Path):
        sources, is_whole = read_sources(Path(source), encoding), Path(source).is_dir()
    else:
        sources, is_whole = _in_memory(source), not isinstance(source, Dataset)
    study = Study(
        sources.members, spec, {**sources.defines, **(defines or {})}, release, frozenset(sources.unread), is_whole
    )
    return _run(study, sources.problems)


def _in_memory(source: Dataset | Iterable[Dataset]) -> Sources:
    sources = Sources()
    for dataset in [source] if isinstance(source, Dataset) else source:
        if not isinstance(dataset, Dataset):
            advice = 'Give each frame its name, as in Dataset("AE", frame).'
            raise failure("bad-argument", f"check needs a path or Datasets, not {type(dataset).__name__}", advice)
        sources.add(dataset)
    return sources


def _run(study: Study, from_reading: list[tuple[Rule, Problem]]) -> Conformance:
    findings: dict[str, list[Finding]] = {name: [] for name in study.members}
    skipped: dict[tuple[str, str], list[str]] = {}

    def gather(rule: Rule, problems: Iterable[Problem], dataset: str = "") -> None:
        try:
            for problem in problems:
                findings.setdefault(problem.dataset or dataset, []).append(rule.finding(problem))
        except (CannotRun, pl.exceptions.PolarsError) as error:
            # Columns of a kind that no transport file has, lists for one, must not stop the other rules.
            reason = (
                str(error) if isinstance(error, CannotRun) else f"{dataset} has values of a type that it cannot test"
            )
            skipped.setdefault((rule.id, reason), []).extend(filter(None, [dataset]))

    for rule, problem in from_reading:
        gather(rule, [problem])
    for rule in RULES.values():
        if rule.study_test:
            gather(rule, rule.study_test(study))
        for member in study.members.values():
            if rule.test and rule.applies_to(member):
                gather(rule, rule.test(member, study), member.name)
    return Conformance(
        {name: _summary(member) for name, member in study.members.items()},
        findings,
        [SkippedRule(rule_id, reason, tuple(names)) for (rule_id, reason), names in skipped.items()],
    )


def _summary(member: Member) -> CheckedDataset:
    note = ""
    if member.standard is None:
        note = "not a dataset that the dictionary knows: no SDTM or ADaM rule was applied"
    elif member.standard == "sdtm" and not domain_class(member.domain):
        how = f"by its class, {member.kind}" if member.kind else "by the rules for all domains"
        note = f"not a domain that the dictionary knows: checked {how}"
    return CheckedDataset(member.name, member.frame.height, member.standard, member.kind, note)
