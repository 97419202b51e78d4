"""What validators say of documents, and the little that a comparison needs to know of a schema."""

import re
import shutil
import subprocess
from xml.parsers import expat

from documents import parse


class Outline:
    """The names of the elements with those of their declared types, and whether any order is left free."""

    def __init__(self, schema):
        self.types, self.has_free_order = set(), False
        waiting, seen = [schema], set()
        while waiting:
            path = waiting.pop().resolve()
            if path not in seen and path.is_file():
                seen.add(path)
                waiting += [path.parent / location for location in self.read(path)]

    def read(self, path):
        """Returns the locations that the file refers to."""
        if path.suffix == ".rnc":
            self.has_free_order |= b"&" in path.read_bytes()
            return re.findall(r'(?:include|external)\s+"([^"]+)"', path.read_text(errors="replace"))
        try:
            nodes = list(parse(path).walk())
        except (expat.ExpatError, ValueError):
            return []
        for node in nodes:
            self.has_free_order |= node.local in ("all", "interleave") or node.attributes.get("combine") == "interleave"
            if node.local == "element" and {"name", "type"} <= node.attributes.keys():
                self.types.add((node.attributes["name"], node.attributes["type"].rpartition(":")[2]))
        return [node.attributes[key] for node in nodes for key in ("schemaLocation", "href") if key in node.attributes]


def validators(xas, schema):
    """Our own, and an independent one if it is installed."""
    other = {
        ".xsd": ["xmllint", "--nonet", "--noout", "--schema"],
        ".dtd": ["xmllint", "--nonet", "--noout", "--dtdvalid"],
        ".rng": ["jing", "-i"],
        ".rnc": ["jing", "-i", "-c"],
    }.get(schema.suffix)
    return [[xas, "check", "--schema", schema]] + ([other + [schema]] if other and shutil.which(other[0]) else [])


def rejected(validator, files):
    """Maps each of `files` that the validator rejects to what it says. One that names none has rejected the schema."""
    if not files:
        return {}
    # xmllint never finishes with some ambiguous content models.
    seconds = 60 if validator[0] == "xmllint" else None
    try:
        run = subprocess.run([*validator, *files], capture_output=True, text=True, errors="replace", timeout=seconds)
    except subprocess.TimeoutExpired:
        print(f"{validator[-1]}: xmllint gave no verdict in {seconds} s")
        return {}
    lines = [line for line in (run.stdout + run.stderr).splitlines() if not line.endswith(" validates")]
    said = {file: next((line for line in lines if str(file) in line), None) for file in files if run.returncode}
    return {file: line for file, line in said.items() if line} or dict.fromkeys(said, "the schema is rejected")
