"""UHD and SoapySDR broadcast when they look for radios, so tests that load them have no network."""

import os
import pathlib
import subprocess
import sys

SKIPPED = 77  # for CTest
UNSHARE = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]


def leave_the_network():
    """Runs this script again in an empty network namespace, with emulated radios alone."""
    if os.environ.get("MULTICODE_ISOLATED"):
        return
    if subprocess.run([*UNSHARE, "true"]).returncode != 0:
        print("Skipped: this system gives no network namespace")
        sys.exit(SKIPPED)
    os.environ.update(MULTICODE_ISOLATED="1", MULTICODE_EMULATOR="", UHD_LOG_CONSOLE_LEVEL="error")
    emulate = pathlib.Path(__file__).parents[1] / "radio/emulate"
    os.execv(emulate, [emulate, sys.executable, *sys.argv])
