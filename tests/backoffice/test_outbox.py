import pytest

from backoffice.errors import Refusal
from backoffice.outbox import Parcel


def test_a_file_that_the_gateway_took_is_not_delivered_again(tmp_path):
    parcel = Parcel(tmp_path, "one")
    with parcel.packing() as folder:
        (folder / "a.xml").write_text("a")
    assert not (tmp_path / "out").exists()
    parcel.deliver("out")
    (tmp_path / "out/a.xml").unlink()
    parcel.deliver("out")
    assert list((tmp_path / "out").iterdir()) == []


def test_a_parcel_staged_elsewhere_is_not_taken_for_delivered(tmp_path):
    with pytest.raises(Refusal, match="another outbox"):
        Parcel(tmp_path, "one").deliver("out")


def test_an_outbox_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with (
        pytest.raises(Refusal, match="cannot be written"),
        Parcel(tmp_path / "file", "a").packing(),
    ):
        pass
