"""Run every benchmark, each in its own process.

--write also rewrites the docs' tables, and --refresh-peers runs the slow peers again.
"""

import subprocess
import sys

from benchmarks.common import ROOT

SCRIPTS = [
    *("accuracy", "ablation", "small_studies", "noise", "false_positives", "rare_classes"),
    *("regression", "scale", "first_run", "table_reading"),
    *("transfer", "person_tuning", "mamdani"),
    *("eeg", "entropies", "feature_speed", "granger", "companions"),
]


def main():
    with_networks = ROOT / ".venv-deep" / "bin" / "python"
    for name in SCRIPTS:
        deep = name == "companions" and with_networks.exists()
        command = [with_networks if deep else sys.executable, "-m", f"benchmarks.{name}"]
        subprocess.run([*command, *sys.argv[1:]], cwd=ROOT, check=True)


if __name__ == "__main__":
    main()
