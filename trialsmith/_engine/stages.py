"""The stages that work on the results of all the programs."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from trialdata import link_table, plural
from trialsmith._conformance import conformance
from trialsmith._engine.job import Job
from trialsmith._engine.tasks import DEFINES
from trialsmith._export import Published, as_exported, dataset_files, definition_files
from trialsmith._hashes import hash_of, parquet_of, sha256
from trialsmith._products import LINEAGE, Product, all_pages, all_results
from trialsmith._qc_stage import checked
from trialsmith._record import BINDER, CONFORMANCE, EXPORT, PDF
from trialsmith._study import Study


def stage_product(job: Job, study: Study, supply: Callable[[str, bool], Any]) -> Product:
    setup = job.setup

    def kept(name: str) -> list[Any]:
        return [setup.store.get(made.kept[name]) for made in job.upstream.values() if name in made.kept]

    if job.task == EXPORT:
        return _export([made for several in kept("published") for made in several], job, study)
    if job.task == BINDER:
        return all_results(kept("output"), study)
    if job.task == PDF:
        return all_pages(kept("output"), study)
    if job.task in DEFINES:
        # The title of an output that failed lacks its number, for its kind is not known.
        titles = {
            each.name: (job.upstream[each.name].facts["title"] if each.name in job.upstream else each.title, each.file)
            for each in study.programs
            if each.stage == "tlf"
        }
        return Product(files=definition_files(DEFINES[job.task], kept("exported")[0], titles, study, setup.time))
    if job.task == CONFORMANCE:
        written = [setup.out / file for made in job.upstream.values() for file in made.files]
        return conformance(kept("exported")[0], [path for path in written if path.name == "define.xml"], study)
    assert setup.qc
    lacking = {name: made.facts.get("lacking", []) for name, made in job.upstream.items()}
    return checked(study, setup.qc, setup.out, lacking, supply)


def _export(built: list[Published], job: Job, study: Study) -> Product:
    """A dataset that comes out as before keeps its time, and so its bytes, and so wakes no output."""
    exported, files, times = as_exported(built, study), dict[str, bytes](), dict[str, datetime]()
    earlier = job.last.facts["times"] if job.last else {}
    for made in exported:
        dataset = made.dataset
        letters = [dataset.special_missing(name).drop_nulls().to_list() for name in dataset.variables]
        content = hash_of(made.stem, dataset.label, dataset.variables, letters, sha256(parquet_of(dataset.data)))
        times[content] = earlier.get(content, job.setup.time)
        files |= dataset_files(made, study.settings.study.id, times[content])
        files[f"{LINEAGE}/{dataset.name.lower()}.parquet"] = parquet_of(link_table(dataset.frame))
    return Product(plural(len(exported), "dataset"), files=files, kept={"exported": exported}, facts={"times": times})
