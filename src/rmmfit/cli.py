"""The command `rmmfit`: start a study, check it, or run it."""

import argparse
import json
import os
import shlex
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from rmmfit.config.loading import read_yaml
from rmmfit.environment import ONE_THREAD, require_compiler, require_libraries
from rmmfit.errors import InputError, RmmfitError
from rmmfit.jobs import state
from rmmfit.jobs.fingerprint import digest
from rmmfit.jobs.guard import take_over
from rmmfit.paths import PACKAGE, PIPELINE

PROFILES = PIPELINE / "workflow/profiles"


def init(folder: Path) -> None:
    path = folder / "study.yaml"
    if path.exists():
        raise InputError(f"{path}: exists already, and is left as it is")
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes((PACKAGE / "config/template.yaml").read_bytes())
    print(f"Wrote {path}. Describe your cell in it, then in that folder:")
    print("  rmmfit check study.yaml\n  rmmfit run study.yaml")


def check(config: Path) -> None:
    user = read_yaml(config)
    require_compiler()
    require_libraries()
    from rmmfit.jobs.check import check_study  # needs those libraries

    for line in check_study(user, Path(f"{config.stem}-cell.png")):
        print(line, flush=True)
    print(f"The study and this machine are ready: rmmfit run {shlex.quote(str(config))}")


def run(config: Path, words: Sequence[str]) -> bool:
    """Run Snakemake in this process, so that a signal to it reaches the run itself."""
    from rmmfit.io.files import write_text  # loads NumPy
    from rmmfit.jobs.engine import execute, parse_options

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-d", "--directory", type=Path, default=Path())
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--configfile", "--configfiles", nargs="+", type=Path, default=[])
    parser.add_argument("--verbose", action="count", default=0)
    ours, theirs = parser.parse_known_args(words)

    # Snakemake gets plain copies: it reads fewer encodings, and may run a file as a template.
    contents = [read_yaml(path) for path in (config, *ours.configfile)]
    if any("__use_yte__" in content for content in contents):
        raise InputError("config: unknown key '__use_yte__'")
    options = [f"--profile={_profile(name)}" for name in ours.profile or ["local"]]
    ours.directory.mkdir(parents=True, exist_ok=True)
    os.chdir(ours.directory)
    copies = [state.STATE / "configs" / f"{digest(content)}.json" for content in contents]
    for copy, content in zip(copies, contents, strict=True):
        write_text(copy, json.dumps(content, ensure_ascii=False))

    if set(ours.profile) <= {"local"}:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 10**6
        options += ["--resources", f"mem_mb={memory}"]
    options += ["--verbose"] * (ours.verbose > 1) + ["--configfile", *map(str, copies)]
    options += ["--rerun-incomplete", "--nolock", f"--snakefile={PIPELINE / 'Snakefile'}"]
    snakemake, parsed = parse_options([*options, *theirs])
    _prepare(parsed, ours.verbose)
    return execute(snakemake, parsed)


def _profile(name: str) -> Path:
    """A shipped one, a path, or a name that Snakemake looks up."""
    path = PROFILES / name if name in ("local", "slurm") else Path(name)
    return path.resolve() if path.exists() else path


def _prepare(options: argparse.Namespace, verbose: int) -> None:
    """Choose what to show. Guard the uses that change files without starting as a run does."""
    os.environ.pop(state.DISPLAY, None)
    if not (options.printshellcmds or options.quiet is not None or verbose > 1):
        os.environ[state.DISPLAY] = state.STEPS if verbose or options.dryrun else state.PROGRESS
    deletes = options.delete_all_output or options.delete_temp_output or options.cleanup_metadata
    if (deletes or options.no_hooks) and not options.dryrun:
        take_over([])


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "rmmfit", description="Calibrate a relaxed micromorphic continuum from a unit cell."
    )
    parser.add_argument("--version", action="version", version=f"rmmfit {version('rmmfit')}")
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser("init", help="write a short study to start from")
    command.add_argument("folder", type=Path, metavar="DIR")
    command = commands.add_parser(
        "check", help="validate a study, draw its cell, estimate its size"
    )
    command.add_argument("config", type=Path, metavar="CONFIG")
    command = commands.add_parser("run", help="run a study on all cores, or with --profile slurm")
    command.add_argument("config", type=Path, metavar="CONFIG")
    command.add_argument("words", nargs=argparse.REMAINDER, metavar="[TARGET] [Snakemake options]")
    parsed = parser.parse_args(arguments)
    os.environ.update(ONE_THREAD)
    try:
        match parsed.command:
            case "init":
                init(parsed.folder)
            case "check":
                check(parsed.config)
            case "run":
                sys.exit(0 if run(parsed.config, parsed.words) else 1)
    except (RmmfitError, OSError) as error:
        parser.exit(2, f"Error: {error}\n")
