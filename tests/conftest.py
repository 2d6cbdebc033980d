import csv
import shlex
import shutil
import subprocess
from dataclasses import dataclass

import hypothesis
import matplotlib
import pytest
import threadpoolctl
from hypothesis.internal.conjecture import providers

from fctheory.cli.main import main

matplotlib.use("Agg")
hypothesis.settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(hypothesis.HealthCheck)
)
hypothesis.settings.load_profile("seeded")
# Hypothesis also draws constants from whichever of our modules are loaded, so examples would depend on test order.
if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = providers.Constants


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """The tests already fill every core."""
    import scipy.linalg  # noqa: F401

    with threadpoolctl.threadpool_limits(1):
        yield


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(self.out.splitlines()))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        return Run(main(shlex.split(command)), *capsys.readouterr())

    return run


@pytest.fixture
def pdflatex(tmp_path):
    """Compile a document body, and return the log."""
    if shutil.which("pdflatex") is None:
        pytest.skip("pdflatex is not installed, so no LaTeX was compiled")

    def compile_body(body, columns="onecolumn"):
        document = "\\documentclass[%s]{article}\\usepackage{amsmath,booktabs}\\begin{document}\n%s\n\\end{document}"
        (tmp_path / "page.tex").write_text(document % (columns, body), encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-1500:]
        return done.stdout

    return compile_body
