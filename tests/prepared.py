"""Models prepared as the workflow prepares them, for tests that start no workflow."""

from gist_hmc.posteriors.build import PREPARED, manifest
from gist_hmc.posteriors.prepare import choose_files
from gist_hmc.support.files import write_json


def prepared(folder, model, source=None, paths=None):
    """Gives the path of its manifest."""
    files = {role: folder / model / name for role, name in PREPARED.items()}
    choose_files(model, source or {}, paths or {}, None).write(model, **files)
    write_json(path := folder / model / "manifest.json", manifest(files, "stanli", {}))
    return path
