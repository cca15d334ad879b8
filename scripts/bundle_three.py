"""Bundle the parts of three.js that the viewer uses into the package, with the licence.

Run it with no arguments after changing a version below, or after using another `THREE.Name` in
the viewer's scripts. It needs npm.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

PACKAGES = ("three@0.187.0", "esbuild@0.28.2")
VIEW = Path(__file__).parents[1] / "src/microrollers/_view"


def used_names() -> set[str]:
    sources = "".join(path.read_text("utf-8") for path in VIEW.glob("web/*.js"))
    return set(re.findall(r"\bTHREE\.(\w+)", sources))


def entry_point() -> str:
    names = sorted(used_names() - {"OrbitControls"})
    return (
        f"export {{ {', '.join(names)} }} from 'three';\n"
        "export { OrbitControls } from 'three/addons/controls/OrbitControls.js';\n"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        install = ["npm", "install", "--prefix", folder, "--no-package-lock", "--ignore-scripts"]
        subprocess.run([*install, *PACKAGES], check=True)
        modules = Path(folder, "node_modules")
        options = ["--bundle", "--minify", "--global-name=THREE", "--legal-comments=none"]
        options += [f"--banner:js=/* {PACKAGES[0]}, MIT licence */"]
        bundle = [modules / ".bin/esbuild", *options, f"--outfile={VIEW / 'three/three.min.js'}"]
        subprocess.run(bundle, input=entry_point(), text=True, cwd=folder, check=True)
        shutil.copyfile(modules / "three/LICENSE", VIEW / "three/LICENSE")


if __name__ == "__main__":
    main()
