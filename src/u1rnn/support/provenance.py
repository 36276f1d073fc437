"""Which command, software and CPU made a result."""

import json
import platform
import reprlib
import shlex
import subprocess
import sys
from dataclasses import fields
from importlib import metadata
from pathlib import Path
from typing import Any

PACKAGES = ("u1rnn", "numpy", "numba", "llvmlite", "torch", "physics-tenpy", "snakemake")
CHECKOUT = Path(__file__).resolve().parents[3]


def _commit() -> str | None:
    if (CHECKOUT / ".git").exists() and (CHECKOUT / "src" / "u1rnn").is_dir():
        try:
            commit, changes = (
                subprocess.check_output(
                    ["git", "-C", CHECKOUT, *arguments], text=True, stderr=subprocess.DEVNULL
                ).strip()
                for arguments in (["rev-parse", "HEAD"], ["status", "--porcelain", "src"])
            )
        except (OSError, subprocess.CalledProcessError):
            return None
        return commit + ("-modified" if changes else "")
    try:
        origin = json.loads(metadata.distribution("u1rnn").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return None
    return origin.get("vcs_info", {}).get("commit_id")


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def cpu_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def command_line() -> str:
    return shlex.join(["u1rnn", *sys.argv[1:]])


def _is_default(value: Any, default: Any) -> bool:
    return type(value) is type(default) and value == default


def describe_call(function: str, *options: Any, **more: Any) -> str:
    """With the fields of the dataclasses `options` that were given. Long values are cut short."""
    short = reprlib.Repr()
    short.maxstring, short.maxother, short.maxlist, short.maxdict = 200, 80, 12, 12
    given = {
        field.name: value
        for group in options
        for field in fields(group)
        if not _is_default(value := getattr(group, field.name), field.default)
    }
    keywords = (f"{name}={short.repr(value)}" for name, value in (given | more).items())
    return " ".join(f"u1rnn.{function}({', '.join(['...', *keywords])})".splitlines())


def environment() -> dict[str, Any]:
    versions = {"python": platform.python_version()} | {name: _version(name) for name in PACKAGES}
    return {"commit": _commit(), "cpu": cpu_name(), "versions": versions}
