import pytest

import orbitomo as ot
from laboratory import LIGHT, scattered, xyz


@pytest.fixture(scope="module")
def molecule(tmp_path_factory):
    return xyz(tmp_path_factory.mktemp("atoms"))


@pytest.fixture(scope="module")
def result(molecule):
    return ot.reconstruct(scattered(), light=LIGHT, molecule=molecule)
