"""Show versions and devices, and check that each device gives the known answers, to the bit."""

from __future__ import annotations

import argparse
import platform
from importlib import metadata

import gpusim as gs
from gpusim.cli import arguments, cases, pi
from gpusim.runtime import devices, gpus, known_answers
from gpusim.runtime.backends import machine
from gpusim.runtime.reduce import progress

PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "numba-cuda")
USUAL_GROUPS = ("engines", "laws")
MOST_NAMED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_device(parser, "every device")
    parser.add_argument(
        "--all",
        action="store_true",
        help="after the engines and laws, check processes, math, methods, statistics, models and libraries",
    )


def _say(label: str, text: str) -> None:
    print(f"{label:<10}  {' '.join(text.split())}", flush=True)


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def _show_versions() -> None:
    _say("gpusim", gs.__version__)
    _say("Python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    for package in PACKAGES:
        _say(package, _version(package))


def _describe(device: str) -> str:
    """This also finds a bad setting, or a GPU that cannot work, once rather than in every case."""
    if device != "cpu":
        return gpus.gpu(device).describe()
    return f"{machine.processor()[0]}, {pi.lanes_and_threads(pi.estimate_pi(10**4, 1, device).info)}"


def _fault(group: str, name: str, device: str, expected: str) -> str | None:
    try:
        digest = cases.digest_of(group, name, device)
    except (gs.DeviceError, MemoryError):
        raise
    except Exception as error:  # Wrong arithmetic can end in any error.
        return f"{name}: {type(error).__name__}: {error}"
    return None if digest == expected else f"{name}: {digest}, not {expected}"


def _check_group(group: str, device: str) -> bool:
    pinned = known_answers.pinned()[group]
    with progress.bar_over(pinned.items(), f"{device} {group}") as entries:
        faults = [fault for name, digest in entries if (fault := _fault(group, name, device, digest))]
    _say("", f"{group}: {len(pinned) - len(faults)} of {len(pinned)} match")
    for fault in faults[:MOST_NAMED]:
        _say("", f"- {fault}")
    if len(faults) > MOST_NAMED:
        _say("", f"- and {len(faults) - MOST_NAMED} more")
    return not faults


def _check_device(device: str, groups: tuple[str, ...]) -> bool:
    try:
        _say(device, _describe(device))
        verdicts = [_check_group(group, device) for group in groups]
    except gs.DeviceError as error:
        _say(device, str(error))
        return False
    return all(verdicts)


def run(options: argparse.Namespace) -> int:
    names = devices.device_names(options.device)
    _show_versions()
    if names != ("cpu",) and (reason := gpus.why_no_gpu()):
        _say("no GPU", reason)
        _say("", gpus.what_to_install())
    if names == ("auto",):
        names = ("cpu", *gpus.names())
    groups = tuple(cases.GROUPS) if options.all else USUAL_GROUPS
    failed = [name for name in names if not _check_device(name, groups)]
    if failed:
        _say("FAILED", f"{', '.join(failed)} did not give the known answers")
    else:
        _say("ok", f"the bits match on {', '.join(names)}")
    return int(bool(failed))
