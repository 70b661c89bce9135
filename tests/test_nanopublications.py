"""examples/nanopublications.py on real nanopublications, against a count by rdflib."""

import re
import runpy
import sys

import pytest
from rdflib import DCTERMS, Dataset, Namespace

from tests.shared_data import shared

NP, NPX, PAV = map(Namespace, ["http://www.nanopub.org/nschema#", "http://purl.org/nanopub/x/", "http://purl.org/pav/"])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_real_nanopublications(project, monkeypatch, capsys):
    folder, dataset, claims = shared("data/nanopubs"), Dataset(default_union=True), {}
    for path in folder.glob("*.trig"):
        dataset.parse(path)
    for pub, assertion in dataset.subject_objects(NP.hasAssertion):
        assert (None, NPX.supersedes | NPX.retracts, pub) not in dataset  # these files hold only the latest versions
        info = dataset.graph(dataset.value(pub, NP.hasPublicationInfo))
        for author in set(info.objects(pub, DCTERMS.creator | PAV.createdBy)):
            claims.setdefault(str(author), []).append(set(dataset.graph(assertion)))
    monkeypatch.setattr(sys, "argv", ["nanopublications.py", str(folder)])
    runpy.run_path(str(project / "examples/nanopublications.py"), run_name="__main__")
    printed = re.findall(r"(?m)^(\S+): (\d+) of (\d+) stand, with (\d+) claims", capsys.readouterr().out)
    assert len(printed) > 1
    assert {author: tuple(map(int, counts)) for author, *counts in printed} == {
        author: (len(each), len(each), len(set().union(*each))) for author, each in claims.items()
    }
