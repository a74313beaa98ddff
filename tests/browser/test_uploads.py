"""The own-data lesson in Chromium, with files dropped as a visitor drops them."""

import csv
import io
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from explorer.samples import airline
from tests.browser.driving import PATIENCE

ASSETS = Path(__file__).parents[2] / "assets"
EVERYTHING = "JSON.stringify([...Bokeh.documents[0].all_models].map((m) => [m.text, m.options]))"


def drop(page, name, data):
    file = {"name": name, "mimeType": "text/csv", "buffer": data}
    page.locator(".filepond--browser").first.set_input_files(file)


def reads(page, where, text):
    expect(page.locator(f".{where}")).to_contain_text(text, timeout=PATIENCE)


def choose(page, label, *columns):
    chooser = page.locator(".bk-input-group", has_text=label)
    for column in columns:
        expect(chooser).to_contain_text(column, timeout=PATIENCE)
        chooser.locator("input.choices__input").click()
        chooser.locator(".choices__item--choice", has_text=column).click()
        expect(chooser.locator(".choices__inner")).to_contain_text(column)
    page.keyboard.press("Escape")


def enter(page, label, text):
    page.get_by_label(label).fill(text)
    page.get_by_label(label).press("Enter")


def saved(page, button):
    with page.expect_download(timeout=PATIENCE) as download:
        page.locator("a", has_text=button).click()
    return list(csv.reader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig"))))


def test_the_airline_file_gives_the_reference_figures(visit, shared_data):
    page = visit("lesson=data&fix=&method=robust&split=median").page
    drop(page, "airline.csv", shared_data("kline_tamer_airline.csv").read_bytes())
    reads(page, "sentence", "7,882 observations")
    page.get_by_text("▸ More settings").click()
    enter(page, "Names for all", "presence1,presence2,size,lcc,other")
    choose(page, "Covariates of every firm", "size")
    choose(page, "own covariate", "presence1", "presence2")
    enter(
        page,
        "θ to test",
        "beta1=-1.05, gamma1_size=0.22, gamma1_presence1=1.66, delta1=-1.06, rho=0.85, "
        "beta2=0.43, gamma2_size=0.45, gamma2_presence2=0.56, delta2=-1.22",
    )
    # Recomputed independently from the counts of Kline and Tamer (2016).
    reads(page, "formula", "2.4719 ≤ critical value c = 2.99")
    header, *rows = saved(page, "Save counts")
    counts = pd.DataFrame(rows, columns=header).astype(float).set_index(list(airline.COVARIATES))
    counts = counts[[str(outcome) for outcome in airline.OUTCOMES]]
    assert {cell: tuple(row) for cell, row in counts.iterrows()} == airline.COUNTS


def test_six_carriers_load_and_a_theta_can_be_tested(visit, shared_data):
    page = visit("lesson=data&split=median").page
    drop(page, "six.csv", shared_data("six_carrier_airline.csv").read_bytes())
    reads(page, "sentence", "2,742 observations")
    choose(page, "Outcomes", "airlineua", "airlineal", "airlinelcc", "airlinewn")
    choose(page, "Covariates of every firm", "passengers")
    page.get_by_text("▸ More settings").click()
    enter(page, "θ to test", "delta*=-0.2, gamma*=0.3")
    reads(page, "sentence", "Your θ is rejected")
    reads(page, "sentence", "2,739 observations, taken as an entry game of 6 firms")
    reads(page, "sentence", "3 of 2,742 rows were left out")


def test_names_stay_text_and_a_bad_file_leaves_the_page_as_it_was(visit):
    frame = pd.read_csv(ASSETS / "with_size.csv")
    frame.columns = ["<i>m</i>", "<b>x</b>", "south", "=1+1"]
    frame.iloc[0, 0] = "<i>cell</i>"
    page = visit("lesson=data&split=median").page
    drop(page, "<u>f.csv", frame.to_csv(index=False, sep=";", decimal=",").encode("utf-16"))
    reads(page, "sentence", "2,000 observations")
    choose(page, "Covariates of every firm", "=1+1")
    enter(page, "taken as known", "beta*=0, rho=0, delta1=-1, delta2=-1.3")
    expect(page.locator(".sentence")).not_to_contain_text("delta1", timeout=PATIENCE)
    reads(page, "sentence", "gamma1_=1+1 is in")
    for text in ("<b>x</b>", "<i>cell</i>", "<u>f.csv"):
        reads(page, "grid .panel >> nth=0", text)
    expect(page.locator(".choices__inner").first).to_contain_text("<b>x</b>")
    assert page.locator(".choices b, .choices i, table b, table i, u").count() == 0
    assert saved(page, "Save counts")[0][0] == "'=1+1"
    assert saved(page, "Save region")[0] == ["gamma1_=1+1", "gamma2_=1+1", "inside"]

    before = page.locator(".sentence div").first.inner_text()
    drop(page, "bad.csv", b"a,b\n1,0\n1,0,<b>\n0,1\n")
    reads(page, "notice", "bad.csv was not loaded. Row 3 has a value in column 3")
    reads(page, "sentence", before)


@pytest.mark.smoke
def test_one_visitor_never_sees_anothers_upload(visit):
    first = visit("lesson=data").page
    drop(first, "private.csv", b"secret_a,secret_b\n" + b"1,0\n0,1\n0,0\n" * 37)
    reads(first, "sentence", "111 observations")
    first.wait_for_url("**source=file**")
    second = visit(first.url.partition("?")[2]).page
    reads(second, "notice", "There is no file yet")
    document = second.evaluate(EVERYTHING)
    assert "secret_a" not in document and "private.csv" not in document
    assert "secret_a" in first.evaluate(EVERYTHING)


def test_a_file_larger_than_one_websocket_message_arrives(visit, tmp_path):
    path = tmp_path / "wide.csv"
    path.write_bytes(b"a,b,remark\n" + (b"1,0," + b"x" * 1000 + b"\n") * 22_000)
    page = visit("lesson=data").page
    page.locator(".filepond--browser").first.set_input_files(path)
    reads(page, "sentence", "22,000 observations")


def test_a_counterfactual_is_drawn_and_the_table_is_copied_and_saved(visit):
    query = "lesson=data&source=towns&tie=gamma*,delta*"
    screen = visit(query, permissions=["clipboard-read"])
    page = screen.page
    screen.button("▸ Counterfactual").click()
    page.get_by_label("The probability that").select_option(label="the market is served")
    reads(page, "sentence", "The probability that the market is served is in")
    screen.button("▸ Table for a paper").click()
    page.get_by_label("Format").select_option(label="LaTeX")
    reads(page, "results", "tabular")
    screen.button("Copy table").click()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.startswith(r"\begin{tabular}") and "n & 1,200" in copied
    with page.expect_download(timeout=PATIENCE) as download:
        page.locator("a", has_text="Save table").click()
    assert download.value.suggested_filename == "results.tex"
    assert download.value.path().read_text(encoding="utf-8") == copied


def test_firms_keep_the_order_in_which_they_are_chosen(visit):
    page = visit("lesson=data&outcomes=3").page
    choose(page, "Outcomes", "north")
    page.wait_for_url("**outcomes=3,2&**")
    page = visit(page.url.partition("?")[2]).page
    chips = page.locator(".choices__list--multiple .choices__item")
    expect(chips).to_contain_text(["south", "north"])
