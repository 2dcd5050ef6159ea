import csv
import io
from typing import NamedTuple

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from reporting.rules.blank import joined
from reporting.rules.iso20022 import tag
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.stencil import csv_stencil, row_stencil, xml_stencil
from tests.reporting.schemas import parse


class Note(NamedTuple):
    kind: str  # The one layout field.
    name: str
    code: str


def records(*notes):
    return Records.of(Note, 1, notes)


MISUSES = {
    "slices": lambda text: text[:2],
    "compares": lambda text: "yes" if text == "ALDER" else "no",
    "contrasts": lambda text: "yes" if text != "ALDER" else "no",
    "orders": lambda text: "yes" if text < "B" else "no",
    "finds in a tuple": lambda text: "yes" if text in ("ALDER", "BIRCH") else "no",
    "looks up": lambda text: {"ALDER": "yes"}.get(text, "no"),
    "searches": lambda text: "yes" if "A" in text else "no",
    "measures": lambda text: str(len(text)),
    "calls a method": lambda text: text.lower(),
    "pads": lambda text: f"{text:>20}",
    "converts": lambda text: str(text)[:2],
    "shows": lambda text: repr(text),
    "adds": lambda text: "A" + text,
    "joins": lambda text: ";".join([text, text]),
    "slices what was joined": lambda text: joined(";", [text, text])[:2],
    "makes an attribute": lambda text: tag("A", "b", name=text),
}


@pytest.mark.parametrize("misuse", MISUSES.values(), ids=MISUSES)
def test_a_layout_cannot_look_inside_a_field(misuse):
    def stencils(field):
        yield xml_stencil(lambda note: tag("Note", misuse(getattr(note, field))))
        yield row_stencil(lambda note: [misuse(getattr(note, field))])
        yield csv_stencil(lambda note: [misuse(getattr(note, field))])

    notes = records(Note("ALDER", "ALDER", ""))
    for stencil in stencils("name"):
        with pytest.raises(TypeError):
            list(stencil(notes))
    assert [len(list(stencil(notes))) for stencil in stencils("kind")] == [1, 1, 1]


def test_the_error_names_the_field_and_the_remedy():
    with pytest.raises(TypeError, match=r"the field 'code'.*layout fields"):
        row_stencil(lambda note: [note.code[:1]])(records(Note("a", "b", "c")))


def cells(note):
    return [note.name, note.kind, note.code or "none", joined(",", [note.name, '"', note.code])]


def element(note):
    return tag("Note", *(tag("Cell", "|", cell) for cell in cells(note)))


texts = st.text('a1-<>&",; \né\ue000\ue001', max_size=3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.builds(Note, st.sampled_from(["a", 'b,"<&']), texts, texts), max_size=6))
@example([Note("a", "plain", "1"), Note("a", 'Smith & "Sons", <Ltd>', "2"), Note("a", "x", "")])
def test_any_text_is_read_back_as_it_was_given(notes):
    expected = [[n.name, n.kind, n.code or "none", f'{n.name},",{n.code}'] for n in notes]
    page = records(*notes)
    assert list(map(list, row_stencil(cells)(page))) == expected
    for quote_all in (False, True):
        lines = "".join(csv_stencil(cells, quote_all)(page))
        assert list(csv.reader(io.StringIO(lines))) == expected
    elements = map(parse, xml_stencil(element)(page))
    assert [[cell.text[1:] for cell in note] for note in elements] == expected


def test_no_character_slips_past_the_check_that_spares_a_column_its_escaping():
    xml = xml_stencil(lambda note: tag("Note", note.name))
    line = csv_stencil(lambda note: [note.name, note.code])
    for character in [*map(chr, range(128)), "é", "\ufffe"]:
        page = records(Note("a", "plain", "1"), Note("a", f"x{character}", "2"))
        assert list(xml(page))[1] == tag("Note", f"x{character}")
        assert list(csv.reader(line(page))) == [["plain", "1"], [f"x{character}", "2"]]


def test_text_cannot_pass_for_a_blank_or_break_the_xml():
    [xml] = xml_stencil(element)(records(Note("\x001\x00", "a\x07b", "c")))
    assert [cell.text for cell in parse(xml)][:2] == ["|a b", "| 1 "]
