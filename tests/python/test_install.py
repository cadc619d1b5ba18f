"""pip builds and installs the package, with the README's command."""
import os
import subprocess
import sys

from support import ROOT, PackageTest

import isored

USE = """
import importlib.metadata, pathlib, sys, isored
folder = pathlib.Path(isored.__file__).parent
assert folder.is_relative_to(sys.prefix)
assert (folder / "py.typed").exists() and (folder / "_isored.pyi").exists()
print(importlib.metadata.version("isored"), isored.stationary([[0.9, 0.1], [0.3, 0.7]]).pi)
"""


class Install(PackageTest):
    def test_into_a_virtual_environment(self) -> None:
        command = "pip install --no-build-isolation ."
        self.assertIn(command, (ROOT / "README.md").read_text())
        # A git URL, in place of the working tree, costs a whole build each time.
        words = [*command.split()[:-1], "--no-index", os.environ.get("ISORED_PIP_SOURCE", ".")]
        python = self.folder / "bin/python"
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        subprocess.run([sys.executable, "-m", "venv", "--system-site-packages", self.folder], check=True)
        subprocess.run([python, "-m", *words], cwd=ROOT, env=environment, check=True)
        self.assertEqual(
            subprocess.check_output([python, "-c", USE], cwd=self.folder, env=environment, text=True),
            f"{isored.__version__} [0.75 0.25]\n",
        )
