"""Build every study in studies/ that has its extracts, into out/."""

import io
import sys
from pathlib import Path

import trialsmith

ROOT = Path(__file__).resolve().parent

# A log in a legacy code page must not turn a finding that quotes the data into a crash.
if isinstance(sys.stdout, io.TextIOWrapper):
    sys.stdout.reconfigure(errors="backslashreplace")

statuses = [0]
for study in sorted(settings.parent for settings in ROOT.glob("studies/*/study.toml")):
    if (study / "raw").is_dir():
        run = trialsmith.run(study, out=ROOT / "out" / study.name)
        print(run)
        statuses.append(run.exit_status)
    else:
        print(f"{study.name}: left out, because its extracts are not bundled. See studies/{study.name}/README.md.")
sys.exit(max(statuses))
