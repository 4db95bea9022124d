"""Keeping and showing some variables, cells or statistics."""

import numpy as np
import pytest

import gist_hmc
from gist_hmc import GistError, cli

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
CODE = """parameters { vector[70] b; matrix[2, 2] m; real sigma; }
model { b ~ std_normal(); to_vector(m) ~ std_normal(); sigma ~ std_normal(); }
generated quantities { array[3] int k = {1, 2, 3}; }"""
RUN = {"engine": "stanli", "seed": 1, "warmup": 30, "draws": 20, "progress": False}


@pytest.mark.parametrize("suffix", [".csv", ".nc"])
@pytest.mark.parametrize("cells", [["b[1]"], ["b[2]", "b[7]", "m[2,1]", "m[1,2]", "k[3]"]])
def test_cells_are_kept_saved_and_read(write, tmp_path, cells, suffix):
    path = write("m.stan", CODE)
    whole = gist_hmc.sample(path, **RUN)
    asked = ["lp__", *(cell.replace(",", ", ") for cell in cells)]
    gist_hmc.sample(path, variables=asked, **RUN).save(file := tmp_path / f"fit{suffix}")
    for fit in (
        gist_hmc.load(file),
        gist_hmc.generate(path, fit=whole, variables=asked, engine="stanli"),
    ):
        assert fit.names == cells
        for cell in cells:
            assert np.array_equal(fit[cell], whole[cell])
            assert fit[cell].dtype == whole[cell].dtype
        assert list(fit.summary(["lp__", "b"]).index[:2]) == ["lp__", cells[0]]
    if suffix == ".nc":
        assert gist_hmc.sample(path, resume=file, engine="stanli", draws=5).names == cells


@pytest.mark.parametrize(("name", "said"), [("b[71]", r"has no b\[71\]"), ("lp__", "always kept")])
def test_what_cannot_be_kept_is_refused(write, name, said):
    with pytest.raises(GistError, match=said):
        gist_hmc.sample(write("m.stan", CODE), variables=name, **RUN)


def test_a_shortened_summary_shows_every_variable(write, capsys):
    fit = gist_hmc.sample(path := write("m.stan", CODE), **RUN)
    command = ["sample", str(path), "--engine", "stanli", "--warmup", "30", "--draws", "20"]
    cli.main(command)
    for text in (capsys.readouterr().out, repr(fit.summary()), fit._repr_html_()):
        assert all(name in text for name in ("b[1]", "m[2,2]", "sigma", "k[3]"))
        assert "b[70]" not in text
    cli.main([*command, "--variables", "m[1,2],lp__"])
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:3]] == [
        "m[1,2]",
        "lp__",
    ]
