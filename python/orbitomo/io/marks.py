"""How a file says who made it: one word, such as `made-by:orbitomo:simulate:5f0c21aa`.

The word ends in a checksum of the rest of the file. So it cannot travel into another file, and
whoever edits a file makes it their own.
"""

import os
import re
import zlib
from io import BytesIO
from pathlib import Path

_WORD = re.compile(rb"made-by:orbitomo:([a-z]+):([0-9a-f]{8})")
_REACH = 2**16  # bytes. The word lies this near to one end, so a huge file is not read in vain
_PNG, _PNG_HEADER = b"\x89PNG", 33  # bytes
# These are removed when a later run has fewer. A copy under the next number must not go with them.
_BOUND_TO_THEIR_NAMES = (".cube", ".nxs", ".npz")

# What comes before the word in each kind of text, and how the word is written there.
_PLACES = {
    # ASE takes every third word of this line of a cube for an axis, so there is room for only two.
    rb"[^\n]*\nOUTER LOOP[^\n]*": b" %s",
    rb"\s*<!DOCTYPE html>.*?<head>\n": b'<meta name="generator" content="%s">\n',
    rb"<\?xml[^>]*>": b"\n<!-- %s -->",
    # Nothing that a PDF file finds by its position comes after this.
    rb"%PDF.*(?=startxref)": b"%% %s\n",
    rb"\{\n.*(?=\n\})": b',\n  "made_by": "%s"',
    rb"(?=# An experiment file)": b"# %s\n",
}

# How the files start that have no word. A table has no room for one that all its readers skip.
_NAME = r'(?:{0}[^,\n]*|"{0}.*")'.format
_STARTS = {
    r"candidate,score,share,uncertainty\r": ("identify", "open"),
    r"(kx,ky|distance,kinetic_energy),(counts|intensity)\r|kinetic_energy,whole_map,region\r": (
        "open",
    ),
    r"kinetic_energy,kx,ky,data,model,residual\r": ("open",),
    r"candidate,share,kinetic_energy,.*,occupation_uncertainty\r": ("identify",),
    rf"kinetic_energy,.*,{_NAME('uncertainty of PDOS of ')}\r": ("identify",),
    rf".*,{_NAME('uncertainty of energy of (?!state [0-9]+ .eV.)')}\r": ("identify",),
    r"scan,kinetic_energy,binding_energy,kx,ky,data,model,residual\r": ("identify", "figure"),
    r".*,state 1,uncertainty of state 1(,(uncertainty of )?(energy of )?state \d+( .eV.)?)*\r": (
        "reconstruct",
    ),
    r"orbital,method,shells,counts,alpha,sample,sparsity,lowest_energy,radius,start"
    r"(,(error|error_to_best|gap|iterations|converged|rate|verdict))+\r": ("study",),
    # From releases that wrote no word: a report, the page of a series, and a case of a study.
    r"(?s)\s*<!DOCTYPE html>.*'unsafe-eval'.* · orbitomo</title>": ("report",),
    r"(?s)<!DOCTYPE html>.* · orbitomo</title>.*href=\"populations\.csv\"": ("reconstruct",),
    r"(?s)PK\x03\x04.{26}case\.npy": ("study",),
}


def marked(content: bytes, path: Path, maker: str) -> bytes:
    """The `content` for `path`, with the word where other programs pass over it."""
    blank = f"made-by:orbitomo:{maker}:00000000".encode()
    draft = _with_word(content, blank)
    if (start := draft.find(blank)) < 0:
        return content
    word = blank[:-8] + _checksum(draft, path, start, start + len(blank))
    # A chunk of a PNG file ends in a checksum of its own.
    return _with_word(content, word) if content.startswith(_PNG) else draft.replace(blank, word, 1)


def makers_of(path: Path) -> tuple[str, ...]:
    """Those that the file names as its maker. Nobody, once it has been changed."""
    try:
        if not path.is_file():
            return ()
        with path.open("rb") as file:
            start = file.read(_REACH)
            file.seek(max(file.seek(0, os.SEEK_END) - _REACH, 0))
            if not _WORD.search(start + file.read()):
                known = (own for how, own in _STARTS.items() if re.match(how.encode(), start))
                return next(known, ())
        content = path.read_bytes()
    except OSError:
        return ()
    words = _WORD.finditer(content)
    return tuple(w[1].decode() for w in words if w[2] == _checksum(content, path, *w.span()))


def _checksum(content: bytes, path: Path, start: int, end: int) -> bytes:
    """Of all but the word between `start` and `end`."""
    name = os.fsencode(path.name) if path.suffix in _BOUND_TO_THEIR_NAMES else b""
    view, end = memoryview(content), end + 4 * content.startswith(_PNG)
    return b"%08x" % zlib.crc32(view[end:], zlib.crc32(view[:start], zlib.crc32(name)))


def _with_word(content: bytes, word: bytes) -> bytes:
    if content.startswith(b"\x89HDF"):
        import h5py

        with h5py.File(image := BytesIO(content), "r+") as root:
            # As text, it lies in a heap that HDF5 keeps no checksum of.
            root.attrs["made_by"] = word.decode()
        return image.getvalue()
    if content.startswith(_PNG):
        chunk = b"tEXtComment\0" + word
        chunk = (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
        return content[:_PNG_HEADER] + chunk + content[_PNG_HEADER:]
    if content.startswith(b"PK\x03\x04"):
        # A zip archive ends in the length of its comment, and the comment.
        return content[:-2] + len(word).to_bytes(2, "little") + word
    for before, form in _PLACES.items():
        if place := re.match(before, content, re.DOTALL):
            return content[: place.end()] + form % word + content[place.end() :]
    return content
