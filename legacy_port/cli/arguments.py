"""The command line's arguments. Each command is the module of that name."""

import argparse
import os
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from math import inf, nan

from legacy_port.api.table import PROGRAMS
from legacy_port.arithmetic.machines import ARITHMETICS
from legacy_port.conventions import (
    ENTERING_RULES,
    MODES,
    SIMPLEX_METHODS,
    UPDATES,
    VERDICTS,
    WOLFE_FORMS,
)
from legacy_port.programs.base.options import DELIVERY_METHODS, INTEGER_METHODS, Options
from legacy_port.solvers.limits import Observer
from legacy_port.version import __version__

# What each command's help ends with. The files are those that ``examples`` writes.
EXAMPLES = {
    "run": (
        "linked-reservoirs.deck",
        "complement-defect.deck --mode corrected --json",
        "storage-for-yield.toml --html study.html",
    ),
    "verify": ("--only meier-1973-linked", "--only jacovkis --html verdicts.html"),
    "explain": (
        '"max 3x + 5y; x <= 4; 2y <= 12; 3x + 2y <= 18"',
        "two-phase.lp --big-m --html steps.html",
        "build-or-buy.lp --method benders",
    ),
    "convert": ("linked-reservoirs.deck mine.toml", "two-crops.mps - --to lp"),
    "new": ("", "siting > mine.toml"),
    "examples": ("", "inputs"),
    "compile": ("", "--jobs 1"),
}
_FIRST_STEPS = """\
Exit status: 0 solved and audited; 1 infeasible, unbounded, stopped at a limit
or failed its audit; 2 bad input or usage.

examples:
  legacy-port examples inputs
  legacy-port run inputs/linked-reservoirs.deck
  legacy-port explain --help
"""


def _examples_of(command: str) -> str:
    heading = "examples:"
    if command in ("run", "explain", "convert"):
        heading = 'examples, in the folder that "legacy-port examples DIR" writes:'
    lines = (f"  legacy-port {command} {words}".rstrip() for words in EXAMPLES[command])
    return "\n".join([heading, *lines])


def _path(text: str) -> os.PathLike[str]:
    """Importing pathlib takes as long as replaying a deck, which does not need it."""
    from pathlib import Path

    return Path(text)


def _not_negative(kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not kind(text) >= 0:
            raise argparse.ArgumentTypeError(f"found {text}, expected 0 or more")
        return kind(text)

    return number


def _share(text: str) -> float:
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        share = nan
    if not 0 <= share < inf:
        raise argparse.ArgumentTypeError(f"found {text!r}, expected a share such as 0.01 or 1%")
    return share


def _periods(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",") if word.strip()]
    except ValueError:
        raise argparse.ArgumentTypeError(f"found {text!r}, expected periods such as 1,3") from None


def _point(text: str) -> list[float]:
    try:
        return [float(Fraction(word.strip())) for word in text.split(",")]
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(
            f"found {text!r}, expected numbers such as 0,1.5"
        ) from None


def with_start_joined(words: Iterable[str]) -> list[str]:
    """argparse would take the -1,2 of ``--start -1,2`` for a flag."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] == ["--start"] and re.match(r"-[0-9.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _add_reading(add: Callable[..., object]) -> None:
    add("--program", choices=PROGRAMS, type=str.lower, help="the kind of file, if not recognised")
    add("--encoding", metavar="NAME", help="the text's encoding, if not recognised")


def _add_solving(command: argparse.ArgumentParser) -> Callable[..., object]:
    """Returns the way to add a further flag for the solvers."""
    add = command.add_argument_group("reading and solving").add_argument
    _add_reading(add)
    add("--mode", choices=MODES, help="default: original for decks, corrected for the rest")
    add(
        "--arithmetic",
        choices=ARITHMETICS,
        default=Options.arithmetic,
        help="the machine that original mode replays (default: %(default)s)",
    )
    add(
        "--max-iterations",
        dest="maxiter",
        type=_not_negative(int),
        metavar="N",
        help="for each problem",
    )
    add("--time-limit", type=_not_negative(float), metavar="SECONDS", help="for each problem")
    add(
        "--gap",
        type=_share,
        metavar="SHARE",
        help="stop a search once its answer is this near the best possible, such as 0.01 or 1%%",
    )
    add(
        "--expansion-periods",
        type=_periods,
        metavar="T,T",
        help="the only periods in which corrected mode may build segments",
    )
    add(
        "--delivery-method", choices=DELIVERY_METHODS, help="a 1973 method for uncertain deliveries"
    )
    add(
        "--samples",
        type=_not_negative(int),
        default=Options.samples,
        metavar="N",
        help="runs of the Monte Carlo check (default: %(default)s)",
    )
    add("--seed", type=_not_negative(int), default=Options.seed, help="default: %(default)s")
    add(
        "--starts",
        type=int,
        default=Options.starts,
        metavar="N",
        help="seeded starts of a local search for a design (default: %(default)s)",
    )
    add = command.add_argument_group("the solvers of corrected mode").add_argument
    add("--update", choices=UPDATES, default=Options.update, help="default: %(default)s")
    add(
        "--wolfe-form", choices=WOLFE_FORMS, default=Options.wolfe_form, help="default: %(default)s"
    )
    add(
        "--integer-method",
        choices=INTEGER_METHODS,
        default=Options.integer_method,
        help="for a program with integer columns (default: %(default)s)",
    )
    add("--relax-integers", action="store_true", help="solve integer columns as continuous ones")
    add(
        "--no-presolve",
        dest="presolve",
        action="store_false",
        help="solve a linear, quadratic or integer program without simplifying it first",
    )
    return add


def _add_run(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="a deck, a model file, an MPS or LP file, a folder of them, or a problem typed "
        "in quotes; - is standard input",
    )
    add_for_solvers = _add_solving(command)
    add_for_solvers(
        "--method", choices=SIMPLEX_METHODS, default=Options.method, help="default: %(default)s"
    )
    add_for_solvers(
        "--ranging",
        action="store_true",
        help="for an LP, how far each cost and right-hand side can move before the basis changes",
    )
    group = command.add_argument_group("output")
    add = group.add_argument
    output = group.add_mutually_exclusive_group().add_argument
    output("--json", action="store_true", help="one JSON object a line for each problem")
    output("--csv", action="store_true", help="one row for each variable")
    output("--raw", action="store_true", help="keep the printout's carriage control in column 1")
    add("--plot", type=_path, metavar="FILE", help="draw the result as .png, .svg or .pdf")
    _add_page(add)
    add(
        "--compare",
        metavar="PRINTOUT",
        help="hold the replay against an archived printout, or against a folder of them",
    )
    add = command.add_argument_group("archives").add_argument
    add(
        "--jobs",
        "-j",
        type=_not_negative(int),
        default=1,
        metavar="N",
        help="processes; 0 is one a core",
    )
    add(
        "--output-dir",
        type=_path,
        metavar="DIR",
        help="keep each file's results here, and resume from them",
    )
    add("--force", action="store_true", help="solve again what the output folder already has")


def _add_page(
    add: Callable[..., object],
    flag: str = "--html",
    metavar: str = "PAGE",
    what: str = "one self-contained page",
) -> None:
    def name(text: str) -> str:
        if text.lower().endswith((".toml", ".deck", ".mps", ".qps", ".lp", ".dat", ".gz")):
            raise argparse.ArgumentTypeError(f"{text} looks like an input; put it before {flag}")
        return text

    purpose = f"write {what}; by default to standard output"
    add(flag, nargs="?", const="-", type=name, metavar=metavar, help=purpose)


def _add_explain(command: argparse.ArgumentParser) -> None:
    from legacy_port.teaching.choices import DISPLAYS, METHOD_CHOICES, WALKS

    add = command.add_argument
    add(
        "file",
        metavar="FILE",
        help="any file that run takes; or, in place of a file, the problem typed in quotes, "
        'such as "max 3x + 5y; x + y <= 4"',
    )
    add(
        "--method",
        choices=[*SIMPLEX_METHODS, *METHOD_CHOICES],
        default=Options.method,
        metavar="NAME",
        help=f"a published method ({', '.join(METHOD_CHOICES)}), "
        f"or a form of the simplex method ({', '.join(SIMPLEX_METHODS)}; default: %(default)s)",
    )
    _add_page(add)
    _add_page(add, "--latex", "HANDOUT", "a LaTeX document")
    add(
        "--max-steps",
        type=_not_negative(int),
        metavar="N",
        help="by default 100, and a long nonlinear run is told by stages",
    )
    add("--problem", type=int, metavar="N", help="which problem of a stack")
    add(
        "--walk",
        choices=WALKS,
        help="a textbook's steps in exact fractions (the default for a small linear or integer "
        "program), or the solver's own",
    )
    add = command.add_argument_group("the textbook's walk").add_argument
    add("--form", choices=DISPLAYS, help="how each basis is shown (default: tableau)")
    add("--rule", choices=ENTERING_RULES, help="which variable enters (default: dantzig)")
    add("--big-m", action="store_true", help="start with a symbolic M, in place of two phases")
    add("--gomory", action="store_true", help="use Gomory's cuts, in place of branch and bound")
    add = command.add_argument_group("the published methods").add_argument
    add("--master", metavar="Y,Y", help="Benders' master variables (default: the integer ones)")
    add("--start", type=_point, metavar="X,X", help="the first point (default: 0, within bounds)")
    add("--radius", type=float, help="PSLP's first step bound")
    add("--weight", type=float, help="the weight of PSLP's penalty")
    _add_solving(command)


def _add_verify(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("claims", nargs="?", metavar="CLAIMS", help="a TOML file of your own figures")
    add(
        "--only",
        action="append",
        default=[],
        metavar="TEXT",
        help="the rows with this in their id or source",
    )
    add(
        "--verdict",
        action="append",
        choices=VERDICTS,
        help="the rows with this verdict",
    )
    add = command.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="one JSON object a line for each row")
    add("--markdown", action="store_true", help="a table of the verdicts")
    _add_page(add)


def options_from(arguments: argparse.Namespace, progress: Observer | None) -> Options:
    """Each flag is named after its option."""
    given = {name: value for name, value in vars(arguments).items() if hasattr(Options, name)}
    return Options(**given, progress=progress)


def _add_convert(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("source", metavar="IN", help="any file that run takes")
    add("target", metavar="OUT", help="NAME.toml, .deck, .mps, .qps or .lp; - is standard output")
    add("--to", choices=("toml", "deck", "mps", "lp"), help="if the name does not say")
    add("--fixed", action="store_true", help="keep to the columns of fixed MPS")
    _add_reading(add)


def _add_new(command: argparse.ArgumentParser) -> None:
    command.add_argument("program", nargs="?", metavar="PROGRAM", help="leave it out for a list")


def _add_examples(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "folder",
        nargs="?",
        metavar="DIR",
        help="the folder for the inputs; the manual's pages go into DIR/manual, and the notebooks "
        "into DIR/manual/notebooks; leave it out for a list of the inputs",
    )


def _add_compile(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--jobs",
        "-j",
        type=_not_negative(int),
        default=0,
        metavar="N",
        help="processes; by default one a core",
    )


_COMMANDS = {
    "run": (_add_run, "solve each problem in the files, and audit the answers"),
    "verify": (_add_verify, "recompute the published figures, or your own list of them"),
    "explain": (_add_explain, "show the algorithm step by step"),
    "convert": (_add_convert, "write a problem as a model file, as cards, or as MPS or LP"),
    "new": (_add_new, "print a commented model file that runs as it is"),
    "examples": (_add_examples, "write the shipped inputs, the manual and the notebooks"),
    "compile": (_add_compile, "build every kernel now, so that no later run waits for that"),
}
_USAGES = {"run": "%(prog)s FILE... [flags]", "explain": "%(prog)s FILE [flags]"}
# argparse makes a formatter to check each argument, and without a width that imports `shutil`.
_WHILE_BUILDING = partial(argparse.HelpFormatter, width=80)


def parser(first_word: str = "") -> argparse.ArgumentParser:
    """If the `first_word` is a command, no other gets a parser, which saves time."""
    top = argparse.ArgumentParser(
        prog="legacy-port",
        description="Replay and audit the reservoir-planning programs of 1973 to 1999.",
        epilog=_FIRST_STEPS,
        formatter_class=_WHILE_BUILDING,
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"legacy-port {__version__}")
    commands = top.add_subparsers(dest="command", required=True)
    if first_word in _COMMANDS:
        commands.metavar = "{" + ",".join(_COMMANDS) + "}"
    for name in [first_word] if first_word in _COMMANDS else _COMMANDS:
        add_arguments, purpose = _COMMANDS[name]
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            usage=_USAGES.get(name),
            epilog=_examples_of(name),
            formatter_class=_WHILE_BUILDING,
            # An abbreviation that works today would break when a later flag shares its start.
            allow_abbrev=False,
        )
        add_arguments(command)
        command.formatter_class = argparse.RawDescriptionHelpFormatter
    top.formatter_class = argparse.RawDescriptionHelpFormatter
    return top
