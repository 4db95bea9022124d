"""The truths that come with the package, with the starts, steps and metrics of both suites."""

from dataclasses import replace
from pathlib import Path

from gist_hmc.comparison.reference import Reference
from gist_hmc.support.digests import source_digest
from gist_hmc.support.tables import Row
from gist_hmc.survey.suites import suite_of

TRUTHS = Path(__file__).with_name("truths")
# The shipped steps and metrics come from Stan's warm-up at its defaults.
ADAPTATION: Row = {"metric": "diag", "warmup": 1000, "target_acceptance": 0.8}


def shipped_files(model: str) -> list[Path]:
    """Its arrays and its record, if it belongs to a suite."""
    return [TRUTHS / f"{model}.{kind}" for kind in ("npz", "json")] if suite_of(model) else []


def identity(manifest: Row) -> Row:
    """What makes a prepared model the same posterior as another."""
    if manifest["data_source"] == "posteriordb":
        # That label is given only to the pinned files, or to our program with the same density.
        return {"posterior": manifest["posterior"]}
    program = source_digest(Path(manifest["files"]["program"]))
    return {"program_digest": program, "data_sha256": manifest["data_sha256"]}


def shipped_truth(manifest: Row) -> Reference | None:
    """None outside the suites, and for an edited program or other data."""
    if not (files := shipped_files(manifest["model"])):
        return None
    truth = Reference.read(*files)
    if truth.quality["identity"] != identity(manifest):
        return None
    return replace(truth, quality=truth.quality | {"shipped": True})
