"""UHD and SoapySDR broadcast when they look for radios, so tests that load them have no network."""

import os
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
    emulator = os.path.join(os.environ["MULTICODE_BUILD"], "tests/emulator")
    os.environ.update(
        MULTICODE_ISOLATED="1",
        SOAPY_SDR_ROOT=emulator,
        SOAPY_SDR_PLUGIN_PATH=emulator,
        LD_LIBRARY_PATH=f"{emulator}/lib:{os.environ.get('LD_LIBRARY_PATH', '')}".rstrip(":"),
        UHD_LOG_CONSOLE_LEVEL="error",
    )
    os.execvp("unshare", [*UNSHARE, sys.executable, *sys.argv])
