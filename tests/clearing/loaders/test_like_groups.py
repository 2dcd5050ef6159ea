from backoffice.loading import load_records
from novate.demo import made_up


def test_groups_that_differ_only_in_spelling_are_pointed_out(db):
    first, second, third, *_ = made_up.members()
    assert load_records("members", [first | {"group": "OAK"}, second]).notes == ()
    [note] = load_records("members", [third | {"group": "\uff4fak."}]).notes
    assert note.startswith("“OAK” and “\uff4fak.” are different affiliate groups.")
