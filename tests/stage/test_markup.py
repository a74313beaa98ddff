from explorer.stage.glossary import Glossary
from explorer.stage.markup import markup
from explorer.stage.steps import fill


def test_tex_is_mathematics_and_prices_are_text():
    assert "<msqrt>" in markup(r"$\sqrt{n}$")
    assert markup("$5 to $10") == "$5 to $10"


def test_blanks_are_filled_outside_formulas_and_sets():
    html = fill(r"{n:.1f} of {0, 1}, $\sqrt{n}$", lambda name, pattern: format(2, pattern))
    assert html.startswith("<p>2.0 of {0, 1}, <math") and "<mi>n</mi>" in html


def test_a_term_carries_the_first_definition_of_its_name(tmp_path):
    for folder, text in (("a", "## floor, floors\nLow."), ("b", "## floor\nOther.\n## T\nTall.")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "glossary.md").write_text(text)
    glossary = Glossary([tmp_path / "a", tmp_path / "b"])
    html = markup("[[Floor|it]], [[floors]], [[T]] and [[t]]")
    assert glossary.unknown(html) == ["t"]
    assert [glossary.define(html).count(word) for word in ("Low.", "Tall.", "Other.")] == [2, 1, 0]


def test_a_filled_number_that_begins_a_line_begins_no_list():
    html = fill("{n}. It is\n{n}) or {n}.", lambda name, pattern: "1")
    assert html == "<p>1. It is\n1) or 1.</p>\n"
