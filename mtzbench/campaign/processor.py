"""The name of this machine's processor, by which results tell whether their times can be compared."""

import platform
import re
import subprocess
from contextlib import suppress
from pathlib import Path


def processor_name() -> str:
    """Return the model of the processor, such as `Apple M2 Pro`, or else what Python knows of it.

    Python's own answer names only the architecture on macOS, and often nothing on Linux.
    """
    if platform.system() == "Darwin":
        with suppress(OSError, subprocess.SubprocessError):
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            if name := subprocess.run(command, capture_output=True, text=True, check=True, timeout=10).stdout.strip():
                return name
    else:
        with suppress(OSError):
            if named := re.search(r"model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text("utf-8", "replace")):
                return named[1]
    return platform.processor()
