"""A large product is computed by jobs, and written in a fixed number of queries."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pytest import approx

from chains.models import Product
from compensators.models import Part
from compensators.services.imports import import_product, prepare_import
from shimwright.jobs.models import Job
from tests.shared_links import product_of
from tests.tables import open_workbook, table_of
from tests.web.clients import browser_of, run_jobs
from tests.web.drafts import Editor, after_its_job, draft_page, followed, release_form, upload

LONG = "name,role,nominal,tolerance,min,max\nGap,gap,,,149,151\n" + "".join(
    f"Disc {n},,1,±0.03,,\n" for n in range(150)
)


@pytest.fixture
def engineer(db):
    return browser_of("engineer")


@pytest.mark.slow
def test_its_upload_and_its_release_wait_for_jobs(engineer):
    pending = upload(engineer, product_of(12), release=False)
    assert not Product.objects.exists()
    assert "revision 1 (draft)" in followed(engineer, after_its_job(engineer, pending))
    released = after_its_job(engineer, release_form(engineer).send())
    assert "revision 1 is released" in followed(engineer, released)
    assert Part.objects.values("family").distinct().count() == 12


@pytest.mark.slow
def test_a_fault_that_the_job_finds_is_named_as_ever(api, engineer):
    table = product_of(12).replace("Chain 3,Shim,compensator,-,,±0.01", "Chain 3,Shim,shim,-,,±1")
    assert "Chain “Chain 3”" in after_its_job(engineer, upload(engineer, table)).text
    refusal = api.upload(table)
    assert (refusal.status_code, refusal.json()["code"]) == (400, "impossible_design")


@pytest.mark.slow
def test_shared_links_follow_a_page_that_answers_at_once(api, engineer):
    chain = api.chain_id(product_of(12, shimmed=False))
    page = engineer.get(f"/chains/{chain}/")
    assert page.status_code == 200
    assert "Shared links of GB-80" in page.text
    assert "Correlation" not in page.text
    run_jobs()
    assert engineer.get(f"/chains/{chain}/").text.count("+0.64") == 11

    correlations = api.read(f"chains/{chain}/analysis/")["shared"]["correlations"]
    assert [pair["correlation"] for pair in correlations] == approx([0.64] * 66)
    assert engineer.get(f"/chains/{chain}/analysis.xlsx").status_code == 202
    run_jobs()
    workbook = open_workbook(engineer.get(f"/chains/{chain}/analysis.xlsx").content)
    assert "Chain 11" in [cell.value for cell in workbook["Inputs"]["A"]]


@pytest.mark.slow
def test_a_link_that_many_chains_share_is_followed_by_a_job(api, engineer):
    chain = api.chain_id(product_of(12, shimmed=False))
    editor = Editor(chain, engineer).type("Housing", nominal="50.1")
    assert "data-pending" in editor.trial().text
    assert "data-pending" in editor.type("Housing", nominal="50.2").trial().text
    states = Job.objects.filter(kind="trial").order_by("pk").values_list("state", flat=True)
    assert list(states) == ["cancelled", "queued"]
    run_jobs()
    assert "“Chain 10” and “Chain 11”" in editor.trial().text
    assert "Saved in GB-80, revision 2" in followed(
        engineer, after_its_job(engineer, editor.save())
    )
    versions = Product.objects.get().draft.versions.all()
    assert {str(version.drawn.links[0].nominal) for version in versions} == {"50.2"}


@pytest.mark.parametrize(("tab", "shown"), [("", "145.5"), ("allocate/", "1 ±0.006")])
def test_the_pages_of_a_long_chain_come_from_jobs(api, engineer, tab, shown):
    address = f"/chains/{api.chain_id(LONG)}/{tab}"
    assert engineer.get(address).status_code == 202
    run_jobs()
    assert shown in engineer.get(address).text


@pytest.mark.slow
def test_queries_do_not_grow_with_the_chains(engineer):
    def queries(chains):
        table = table_of(product_of(chains))
        draft = prepare_import(code=f"P{chains}", chains=table.chains, release=False)
        release = prepare_import(code=f"P{chains}", chains=table.chains, release=True)
        with CaptureQueriesContext(connection) as made:
            import_product(draft, by=None)
            draft_page(engineer, f"P{chains}")
            import_product(release, by=None)
        return len(made)

    assert queries(20) <= queries(2)


@pytest.mark.slow
def test_the_web_process_does_not_size_a_table_of_200_chains(engineer, monkeypatch):
    with monkeypatch.context() as patched:
        patched.delattr("compensators.services.imports.prepare_import")
        pending = upload(engineer, product_of(200))
    assert "revision 1." in followed(engineer, after_its_job(engineer, pending))
    assert Part.objects.values("family").distinct().count() == 200
