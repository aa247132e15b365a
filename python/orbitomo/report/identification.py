"""The page of an identification: one file that needs no network."""

from os import PathLike

from orbitomo.identification import Identification
from orbitomo.io.atomic import atomic_path
from orbitomo.report.dichroism import dichroism_pictures
from orbitomo.report.domains import domains
from orbitomo.report.drawings import spread_indices
from orbitomo.report.facts import map_names, model_facts
from orbitomo.report.pictures import maps_beside_models
from orbitomo.report.side_view import side_views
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
        model_facts=list(model_facts(found)),
        sides=side_views(found.atoms, found.sample),
        dichroism=dichroism_pictures(found.maps, found.models[found.best]),
        pictures=[
            (found.maps[n], maps_beside_models(found.maps, found.models, n)) for n in indices
        ],
    )
    with atomic_path(path) as scratch:
        scratch.write_bytes(page.encode())
