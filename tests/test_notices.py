import pytest

from rmmfit.errors import InputError
from rmmfit.notices import InputWarning, collected, note, under, warn


def test_notices_are_collected_once_with_their_place():
    with collected() as heard, under("cell.geometry"):
        warn("a layer is unused")
        warn("a layer is unused")
        with under("a.dxf"):
            note("3 outlines")
    assert heard.warnings == ["cell.geometry: a layer is unused"]
    assert heard.notes == ["cell.geometry: a.dxf: 3 outlines"]


def test_a_warning_that_nobody_collects_is_a_python_warning():
    with pytest.warns(InputWarning, match="^doubtful$"):
        warn("doubtful")


def test_an_error_gets_its_place():
    with pytest.raises(InputError, match=r"^a: b: wrong$"), under("a"), under("b"):
        raise InputError("wrong")
