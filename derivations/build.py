"""Run every derivation and typeset them: python derivations/build.py FOLDER."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

SCRIPTS = (
    "series_forms",
    "cubic_term",
    "eigenvalues",
    "no_spin_glass",
    "form_factors",
    "large_c",
    "transition_series",
    "partial_symmetry",
    "two_chains",
)
PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\setlength{\parindent}{0pt}\setlength{\parskip}{0.6em}\sloppy
\renewcommand{\theequation}{D\arabic{equation}}
\title{The formulas of fctheory, derived and checked}\author{}\date{}
\begin{document}\maketitle
Plain equation numbers are those of Hatchett, Wemmenhove, P\'erez Castillo, Nikoletopoulos, Skantzos and Coolen,
J.~Phys.~A (2004), doi:10.1088/0305-4470/37/24/001. A computed step is SymPy's result from the one before.
A step that is checked symbolically holds for all values of its
symbols. One that is checked order by order holds exactly in the cases named, and a numerical one at the points named.
Text without such a mark is argument, and is not checked by machine.
"""


def build(folder: Path) -> None:
    derivations = [runpy.run_path(str(Path(__file__).with_name(f"{name}.py")))["derivation"] for name in SCRIPTS]
    body = "\n".join(part for derivation in derivations for part in derivation.parts)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "derivations.tex").write_text(f"{PREAMBLE}\n{body}\n\\end{{document}}\n", encoding="utf-8")
    if shutil.which("pdflatex") is None:
        print(f"wrote {folder / 'derivations.tex'}; install pdflatex to get the PDF as well")
        return
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "derivations.tex"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    print(f"wrote {folder / 'derivations.pdf'}")


if __name__ == "__main__":
    build(Path(sys.argv[1] if len(sys.argv) > 1 else "build/derivations"))
