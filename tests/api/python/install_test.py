"""`cmake --install` puts the package where Python looks."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import wzvc

BUILD = Path(wzvc.__file__).parents[2]


@unittest.skipIf(sys.prefix != "/usr", "this is not the system's Python")
class Install(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.home = Path(folder.name).resolve()
        self.environment = {"PATH": os.environ["PATH"], "HOME": str(self.home)}

    def output_of(self, *command, **variables):
        return subprocess.check_output(command, env={**self.environment, **variables}, text=True,
                                       cwd=self.home)

    def install(self, prefix, **variables):
        return self.output_of("cmake", "--install", BUILD, "--component", "python",
                              "--prefix", prefix, **variables)

    def assert_imports_from(self, prefix, python=sys.executable, **variables):
        found = self.output_of(python, "-c", "import wzvc; print(wzvc.__file__)", **variables)
        self.assertTrue(Path(found).is_relative_to(prefix), found)

    def test_for_one_user(self):
        self.install(self.home / ".local")
        self.assert_imports_from(self.home / ".local")

    def test_for_one_user_with_another_base_and_a_relative_prefix(self):
        base = str(self.home / "my base")
        self.install("my base", PYTHONUSERBASE=base)
        self.assert_imports_from(base, PYTHONUSERBASE=base)

    def test_in_a_virtual_environment(self):
        self.output_of(sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", "v")
        self.install(self.home / "v")
        self.assert_imports_from(self.home / "v", self.home / "v/bin/python")

    def test_for_every_user(self):
        searched = self.output_of(sys.executable, "-c",
                                  "import site; print(*site.getsitepackages())").split()
        for prefix in ("/usr", "/usr/local"):
            root = self.home / Path(prefix).name
            self.install(prefix, DESTDIR=str(root))
            folder = "/" + str(next(root.rglob("wzvc")).parent.relative_to(root))
            self.assertIn(folder, searched)
            self.assertTrue(folder.startswith(prefix + "/lib/"), folder)

    def test_any_other_prefix_names_the_folder_for_pythonpath(self):
        folder = str(self.home / "opt/lib/python3/dist-packages")
        self.assertIn(f"{folder} to PYTHONPATH", self.install(self.home / "opt"))
        self.assert_imports_from(folder, PYTHONPATH=folder)
