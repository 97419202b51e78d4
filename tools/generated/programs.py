"""Compiles generated code with the harness, in a Cargo project of its own."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
MANIFEST = f"""[package]
name = "check-generated"
edition = "2024"

[dependencies]
xas = {{ path = {json.dumps(str(PROJECT / "xas"))} }}
xebu = {{ path = {json.dumps(str(PROJECT / "xebu"))} }}

[workspace]

[profile.dev]
debug = false
incremental = false

[profile.dev.build-override]
opt-level = 1
"""


def prepare(folder):
    (folder / "src").mkdir(parents=True, exist_ok=True)
    (folder / "Cargo.toml").write_text(MANIFEST)
    shutil.copy(PROJECT / "Cargo.lock", folder)


def build(folder, modules, types, clippy):
    """Compiles `modules`, which maps names to files, with a trip for each of `types`.

    Returns the program, or else the first warning or error of each module that has one.
    """
    declarations = "".join(f"#[path = {json.dumps(str(file))}]\nmod {name};\n" for name, file in modules.items())
    trips = "".join(f"    trip::<{path}>,\n" for path in types)
    harness = (HERE / "harness.rs").read_text()
    (folder / "src/main.rs").write_text(f"{harness}\n{declarations}\nconst TRIPS: &[Trip] = &[\n{trips}];\n")
    for command in ["clippy"] * clippy + ["build"]:
        run = subprocess.run(["cargo", command, "--message-format=json"], cwd=folder, capture_output=True, text=True)
        lines = [json.loads(line) for line in run.stdout.splitlines()]
        messages = [line["message"]["rendered"] for line in lines if line["reason"] == "compiler-message"]
        faults = {name: text for text in reversed(messages) for name, file in modules.items() if str(file) in text}
        if faults:
            return None, faults
        if run.returncode:
            sys.exit("".join(messages) + run.stderr)
    return next(line["executable"] for line in lines if line.get("executable")), {}
