"""Every rule's command: runs the job in the file that it is given."""

import os
import sys
from pathlib import Path

checkout = Path(__file__).resolve().parents[2]
if (checkout / "fertpkg").is_dir():
    sys.path.insert(0, str(checkout))

from fertpkg.jobs.forking import run_anywhere  # noqa: E402

# cmd.exe leaves a working folder such as \\server\share for one of its own.
os.chdir(os.environ.get("FERTPKG_FOLDER", "."))
sys.exit(run_anywhere(Path(sys.argv[1])))
