import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_wheel_holds_all_that_a_bundled_study_needs(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    # With the checkout off the path, only the wheel's own files can be found.
    program = (
        f"import sys; sys.path = [{str(tmp_path / 'site')!r}, *(p for p in sys.path if p != {str(ROOT)!r})];"
        "import trialsmith; print(trialsmith.__file__); sys.exit(trialsmith.run('starter').exit_status)"
    )
    used = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert Path(used.strip()).is_relative_to(tmp_path)
    assert (tmp_path / "out/starter/tlf/all.pdf").exists()
