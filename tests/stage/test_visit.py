"""A served visit's changes to its page."""

import pytest
from bokeh.document import Document
from bokeh.models import Column, Div

from explorer.stage.visit import Visit


def test_a_rearranged_page_is_listed_once_at_the_end_even_after_an_error():
    visit, document, column = Visit(), Document(), Column()
    document.add_root(column)
    visit._document = document
    with pytest.raises(ZeroDivisionError), visit.rearranging():
        column.children = [first := Div()]
        assert first.document is None
        _ = 1 / 0
    assert first.document is document
    column.children = [second := Div()]
    assert second.document is document
