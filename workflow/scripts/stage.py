"""Every rule's command: runs the job that the plan wrote in this folder under this name."""

import sys
from pathlib import Path

checkout = Path(__file__).resolve().parents[2]
if (checkout / "fertpkg").is_dir():
    sys.path.insert(0, str(checkout))

from fertpkg.jobs.forking import run_anywhere  # noqa: E402

sys.exit(run_anywhere(str(Path(*sys.argv[1:]))))
