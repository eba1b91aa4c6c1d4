"""The parts of the build that pyproject.toml cannot state: the C extension and the C headers."""

import os
import shutil
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py


class BuildExtension(build_ext):
    """Compiles through ccache where it is installed, which makes a rebuild incremental."""

    def build_extensions(self) -> None:
        if shutil.which("ccache") and "CC" not in os.environ:
            self.compiler.compiler_so = ["ccache", *self.compiler.compiler_so]
        super().build_extensions()


class BuildPackages(build_py):
    """Puts the public C headers in the package, as edgevq/include."""

    def run(self) -> None:
        super().run()
        self.copy_tree("csrc/include", str(Path(self.build_lib, "edgevq", "include")))


setup(
    packages=[*find_packages("edge", include=["edgevq*"]), *find_packages("export")],
    package_dir={"edgevq": "edge/edgevq", "edgevq_export": "export/edgevq_export"},
    include_package_data=False,
    cffi_modules=["edge/binding/build_ffi.py:ffi"],
    cmdclass={"build_ext": BuildExtension, "build_py": BuildPackages},
    options={"bdist_wheel": {"py_limited_api": "cp310"}},
)
