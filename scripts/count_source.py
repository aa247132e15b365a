"""The lines and the hand-set constants of the product's source, at some commits.

    python scripts/count_source.py 90255f8 HEAD

A constant is a number in the value of a name in capitals, in Python or Rust. Limits, tables and the
constants of nature count too, so this is an upper bound.
"""

import ast
import io
import re
import subprocess
import sys
import tarfile
from collections import Counter
from pathlib import PurePath

LANGUAGES = {".py": "Python", ".rs": "Rust", ".js": "Pages", ".html": "Pages", ".css": "Pages"}
COLUMNS = ("Python", "Rust", "Pages", "Lines", "Constants")


def constants_in_python(source: str) -> int:
    return sum(
        isinstance(node, ast.Constant) and type(node.value) in (int, float)
        for statement in ast.parse(source).body
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]).isupper()
        for node in ast.walk(statement.value)
    )


def constants_in_rust(source: str) -> int:
    values = re.findall(r"^(?:pub\S* )?const [A-Z_]+:[^=]*=([^;]*);", source, re.M)
    return len(re.findall(r"(?<![\w.])\d[\d_.]*(?:e-?\d+)?", " ".join(values)))


def counted(commit: str) -> Counter[str]:
    command = ["git", "archive", commit, "python", "rust"]
    packed, counts = subprocess.run(command, capture_output=True, check=True).stdout, Counter[str]()
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        for member in archive:
            language, file = (
                LANGUAGES.get(PurePath(member.name).suffix),
                archive.extractfile(member),
            )
            if language and file:
                source = file.read().decode()
                counts.update(dict.fromkeys((language, "Lines"), source.count("\n")))
                if language == "Python":
                    counts["Constants"] += constants_in_python(source)
                elif language == "Rust":
                    counts["Constants"] += constants_in_rust(source)
    return counts


if __name__ == "__main__":
    print("Commit", *COLUMNS, sep="\t")
    for commit in sys.argv[1:]:
        print(commit, *map(counted(commit).get, COLUMNS), sep="\t")
