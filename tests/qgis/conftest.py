"""Real QGIS, with the built ZIP in a scratch profile and no pip packages."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SYSTEM_PATH = "/usr/bin:/bin"


class Qgis:
    def __init__(self, home, program):
        self.program = program
        self.plugins = home / ".local/share/QGIS/QGIS3/profiles/default/python/plugins"
        self.environment = {"HOME": str(home), "PATH": SYSTEM_PATH, "QT_QPA_PLATFORM": "offscreen", "LANG": "C.UTF-8"}

    def process(self, *arguments):
        return subprocess.run(
            [self.program, *arguments], env=self.environment, capture_output=True, text=True, timeout=300
        )

    def krige(self, **parameters):
        return self.process("run", "geokrige:krige", "--", *(f"{key}={value}" for key, value in parameters.items()))

    def script(self, name, *arguments):
        """Run a script beside this file in QGIS's own Python, and return the JSON that it prints last."""
        environment = {**self.environment, "PYTHONPATH": f"{self.plugins}:/usr/share/qgis/python/plugins"}
        command = ["/usr/bin/python3", str(Path(__file__).with_name(name)), *map(str, arguments)]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "geokrige.zip"
    subprocess.run([sys.executable, ROOT / "qgis_plugin/build.py", path], check=True)
    return path


@pytest.fixture(scope="session")
def qgis(plugin_zip, tmp_path_factory, unavailable):
    # Debian's qgis_process wrapper is broken; the program behind it works.
    program = shutil.which("qgis_process.bin", path=SYSTEM_PATH) or shutil.which("qgis_process", path=SYSTEM_PATH)
    if not program:
        unavailable("QGIS is not installed")
    found = Qgis(tmp_path_factory.mktemp("home"), program)
    zipfile.ZipFile(plugin_zip).extractall(found.plugins)
    enabled = found.process("plugins", "enable", "geokrige")
    assert enabled.returncode == 0, enabled.stderr
    return found
