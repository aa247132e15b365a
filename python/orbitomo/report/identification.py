"""The page of an identification: one file that needs no network."""

from os import PathLike

from orbitomo.identification import Identification
from orbitomo.io.atomic import atomic_path
from orbitomo.report.domains import domains
from orbitomo.report.drawings import spread_indices
from orbitomo.report.facts import map_names
from orbitomo.report.pictures import maps_beside_models
from orbitomo.report.templates import fill

_MOST_MAPS = 7


def write_page(found: Identification, path: str | PathLike[str]) -> None:
    indices = spread_indices(len(found.maps), _MOST_MAPS)
    page = fill(
        "identification.html",
        found=found,
        map_names=map_names(found.maps),
        order=[found.names.index(name) for name in found.ranking],
        domains=domains(found.sample, found.domain_shares),
        pictures=[
            (found.maps[n], maps_beside_models(found.maps, found.models, n)) for n in indices
        ],
    )
    with atomic_path(path) as scratch:
        scratch.write_bytes(page.encode())
