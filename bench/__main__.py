"""Print each figure beside its target, as a Markdown table. The status is 1 if any is missed."""

import os
import platform
import shutil
import sys
import warnings
from importlib import metadata

from bench import codebooks, corners, coverage, layouts, patterns, power, synthesis, workflows

GROUPS = {
    "patterns": patterns.patterns,
    "analyses": patterns.analyses,
    "corners": corners.corners,
    "start-up": patterns.start_up,
    "closed-forms": synthesis.closed_forms,
    "optimal": synthesis.optimal,
    "ranges": synthesis.ranges,
    "coverage": coverage.coverage,
    "power": power.power,
    "codebooks": codebooks.codebooks,
    "large": synthesis.large,
    "layouts": layouts.layouts,
    "hardware": synthesis.hardware,
    "reader": workflows.reader,
    "tables": workflows.tables,
    "ports": workflows.ports,
    "tolerance": workflows.tolerance,
    "app": workflows.app,
}


def main() -> int:
    names = sys.argv[1:] or list(GROUPS)
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"There is no group {unknown.pop()}. Choose from: {', '.join(GROUPS)}.")
    if "app" in names and shutil.which("chromium") is None:
        print("Chromium is not installed, so the app is not measured.", file=sys.stderr)
        names.remove("app")
    warnings.simplefilter("ignore", UserWarning)  # the answers are compared instead
    used = ("numpy", "scipy", "finufft", "phased-array-modeling", "cvxpy", "clarabel")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in used)
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
        f"{versions}\n"
    )
    print("| Work | Measured | Target | Medians |\n|---|---|---|---|")
    missed = 0
    for row in (row for name in names for row in GROUPS[name]()):
        target = (
            f"at least {row.least:,}"
            if row.least
            else f"at most {row.most:,}"
            if row.most
            else "none"
        )
        whole = isinstance(row.value, int) or (row.value >= 20 and row.unit != " dB")
        value = f"{row.value:,.0f}" if whole else f"{row.value:.2f}"
        print(
            f"| {row.work} | {value}{row.unit} | {target}{'' if row.met else ': MISSED'} | "
            f"{row.detail} |",
            flush=True,
        )
        missed += not row.met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
