import subprocess
import sys

import pytest

import fctheory as fc

BAD = {
    "boundary --solve T --c 4 --eta 1.2": "eta = 1.2",
    "boundary --solve T --c 4 --eta 0.5,1.2": "eta = 1.2",
    "boundary --solve T --c 0": "c = 0",
    "boundary --solve eta --c 4 --T -1": "T = -1",
    "boundary --solve T --c nan": "'nan'",
    "boundary --solve T --c 4 --bonds hebbian --p 2.5": "p = 2.5",
    "boundary --solve T --c 4 --J0 1": "--J0",
    "boundary --solve T": "c is missing",
    "boundary --solve T --c 4 --bonds gaussian": "J0 is missing",
    "boundary --solve T --c 4 --T 1": "solved for",
    "boundary --solve eta --c 4 --T 1 --beta 1": "T and beta",
    "boundary --solve eta --c 4 --T 1,2 --beta 1,2": "T and beta",
    "boundary --solve eta --c 4 --T 0,05": "decimal comma",
    "boundary --solve T --c 4 --eta 0,5:1:3": "decimal point",
    "boundary --solve T --c 1:2:1000000 --eta 0:1:1000000": "1,000,000,000,000 points",
    "boundary --solve T --c 4,5 --digits 0": "digits = 0",
    "boundary --solve T --c 4,5 --symmetry 0.5 --digits 20": "no proven digits",
    "boundary --solve eta --c 4 --symmetry 0.5 --T 0": "memory does not fade",
    "boundary --solve T --c 4 --symmetry 0.5 --line AT": "needs symmetry 1",
    "boundary --solve alpha --bonds hebbian --c 4 --T 0": "c = inf",
    "boundary --solve T --c 2,4 --grid": "two parameters",
    "diagram --c 4 --T 0:1": "two axes",
    "diagram --c 4 --eta 0:2 --T 0:1": "out of range",
    "diagram --c 4 --theta 0:1 --T 0:1": "only line is AT",
    "boundary --solve T --c 4 --theta 1": "theta",
    "boundary --solve T --c 4 --degrees missing.csv": "missing.csv",
    "boundary --solve T --c 2.5 --degrees regular": "whole",
    "boundary --solve T --c 4 --plot missing/out.png": "cannot write",
    "boundary --solve T --c 4 --plot out.gif": ".png",
    "boundary --solve T --c 4 --jobs 0": "jobs",
    "boundary --solve m --c 4": "--solve",
    "boundary --solve T --c 4 --colour red": "--colour",
    "evaluate F --c 4 --T 1": "m is missing",
    "evaluate F --c 4 --T 1 --m 0.5,2": "m = 2",
    "evaluate eigenvalue --c 4 --T 1 --bonds hebbian --p 2 --size 3": "size = 3",
    "evolve --c 4 --T 1 --m0 1.5 --steps 2": "m0 = 1.5",
    "evolve --c 4 --T 1 --m0 0.5 --steps 2 --tol 0,001": "decimal point",
    "evolve --c 4 --T 1 --m0 0.5 --steps 3 --theta-path 0,1": "2 values for 3 steps",
    "evolve --c 4 --T 1 --bonds hebbian --p 2 --overlaps 0.6,-0.6 --steps 2": "sum to 1.2",
    "evolve --c 4 --T 1 --symmetry 1 --m0 0.5 --steps 2 --digits 20": "symmetry 0",
    "stationary --c 4 --T 1 --method replica": "symmetry 1",
    "stationary --c 4 --T 1 --memory 4": "memory",
    "simulate --c 4 --T 1 --m0 0.5 --steps 2 --graph missing.txt": "missing.txt",
    "formula F --eta 2": "eta = 2",
    "verify no-such-claim": "--list",
}


@pytest.mark.parametrize("command", BAD)
def test_bad_input_gets_one_line_and_no_file(cli, tmp_path, command):
    run = cli(f"{command} -o out.txt")
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert BAD[command] in run.err
    assert not list(tmp_path.iterdir())


def test_a_bad_destination_is_refused_and_an_old_file_kept(cli, tmp_path):
    assert (
        cli("boundary --solve T --c 4 -o missing/out.csv").status
        == cli("boundary --solve T --c 4 -o out.xyz").status
        == 2
    )
    (tmp_path / "out.csv").write_text("precious")
    assert cli("boundary --solve T --c -4 -o out.csv").status == 2
    assert (tmp_path / "out.csv").read_text() == "precious"


def test_negative_ratios_and_beta(cli):
    by_T, by_beta = (
        cli(f"evaluate slope --c 4 --eta -5/6 {flag} --format csv").rows for flag in ("--T 0", "--beta inf")
    )
    assert by_T == by_beta and float(by_T[0]["value"]) < 0


@pytest.mark.parametrize("language", ["latex", "text", "python", "mathematica"])
def test_a_formula_is_that_of_the_function(cli, language):
    expected = getattr(fc.formula("cubic", fc.Gaussian, c=4), language)()
    assert cli(f"formula cubic --bonds gaussian --c 4 --as {language}").out == expected + "\n"


def test_a_formula_file_takes_its_language_from_its_ending(cli, tmp_path):
    assert (cli("formula slope -o slope.py").status, cli("formula slope -o slope.pdf").status) == (0, 2)
    assert "def slope(" in (tmp_path / "slope.py").read_text()


@pytest.mark.parametrize("arguments", [["--help"], ["boundary", "--help"]])
def test_help_and_import_load_nothing_heavy(arguments):
    script = f"import sys, fctheory.cli.main as cli; cli.main({arguments}); print(*sys.modules, file=sys.stderr)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "Usage" in run.stdout
    assert not {"sympy", "matplotlib", "numpy", "hypothesis"} & set(run.stderr.split())


def test_every_public_name_exists():
    assert all(hasattr(fc, name) for name in fc.__all__)
