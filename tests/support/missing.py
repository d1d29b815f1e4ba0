"""What a machine may lack for the tests, and the summary of the tests that this cost."""

from collections import Counter
from fnmatch import filter as matching

from tests.support.oracles import PUBLIC, PUBLIC_SETS, absence_of, public_folder

NO_GFORTRAN = "gfortran is not installed"
# How to get what each reason for skipping names.
REMEDIES = {
    NO_GFORTRAN: "NOTHING WAS CHECKED AGAINST THE FORTRAN REFERENCE. apt-get install gfortran",
    "chromium or chromedriver is missing": "apt-get install chromium chromium-driver",
    "pdflatex is not installed": "apt-get install texlive-latex-base",
    "the scan of the 1973 report is absent": (
        "It is not in the repository. The tests need the scanned text as "
        f"{PUBLIC / '..' / 'sources' / 'meier-helm-curry-1973.txt'}"
    ),
    "the case is not in the repository": (
        f"It uses the Colorado's flows. The tests look for it under {PUBLIC / '..' / 'cases'}"
    ),
    **{
        absence_of(name): f"Put {contents} in {PUBLIC / name}"
        for name, contents in PUBLIC_SETS.items()
    },
}


class PublicData:
    """Stands for the folder of public data. Asking it for a set that is absent skips the test."""

    def __truediv__(self, name):
        return public_folder(name)

    def glob(self, pattern):
        sets, files = pattern.split("/")
        return [path for name in matching(PUBLIC_SETS, sets) for path in (self / name).glob(files)]


def summary(reasons):
    """Two lines for each thing that is missing: what it cost, and how to get it."""
    lines = []
    for reason, count in Counter(reasons).most_common():
        lines.append(f"{count:4} skipped: {reason}")
        if reason in REMEDIES:
            lines.append(f"{'':14}{REMEDIES[reason]}")
    if set(reasons) & set(map(absence_of, PUBLIC_SETS)):
        lines.append(
            "LEGACY_PORT_PUBLIC_DATA names the data's folder; development.md gives its layout."
        )
    return lines
