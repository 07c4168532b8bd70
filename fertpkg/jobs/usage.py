"""The processor time and memory of a job that ran as a copy of the parent process.

Snakemake's benchmark sees only the script that waits for such a job.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_LINE = "used {:.2f} s of processor time, and at most {:.2f} MB\n"
_FOUND = re.compile(r"^used (\S+) s of processor time, and at most (\S+) MB$", re.MULTILINE)


def usage_line() -> str:
    """For the job's log."""
    import resource

    own, helpers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    seconds = sum(use.ru_utime + use.ru_stime for use in (own, helpers))
    return _LINE.format(seconds, (own.ru_maxrss + helpers.ru_maxrss) / 1024)


def correct_benchmarks(config: Mapping[str, Any]) -> None:
    """Put each job's own figures in its benchmark, and blank those that it did not measure."""
    for benchmark in Path(config["results"], "logs").rglob("*.tsv"):
        log = benchmark.with_suffix(".log")
        found = log.is_file() and _FOUND.search(log.read_text("utf-8", "replace"))
        lines = benchmark.read_text("utf-8").splitlines()
        if found and len(lines) == 2:
            row = dict(zip(*(line.split("\t") for line in lines), strict=False))
            if row["max_vms"] != "NA" or row["cpu_time"] != found[1]:
                unknown = ("max_vms", "max_uss", "max_pss", "io_in", "io_out", "mean_load")
                row |= {**dict.fromkeys(unknown, "NA"), "cpu_time": found[1], "max_rss": found[2]}
                benchmark.write_text("\n".join([lines[0], "\t".join(row.values()), ""]), "utf-8")
