"""What a run makes of an account's requests."""

import pytest

from compression.rules.mandates import BLENDING, NETTING, Mandate, OneOff, mandate_for

NET, BLEND = OneOff(NETTING, [1, 2]), OneOff(BLENDING, [3, 4])


@pytest.mark.parametrize(
    ("run", "standing", "one_offs", "expected"),
    [
        (BLENDING, [], [], None),
        (BLENDING, [NETTING], [BLEND], Mandate(7, NETTING, [BLEND])),
        (BLENDING, [BLENDING, NETTING], [], Mandate(7, BLENDING, [])),
        (NETTING, [BLENDING], [], Mandate(7, NETTING, [])),
        (NETTING, [], [NET, BLEND], Mandate(7, "", [NET])),
        (NETTING, [], [BLEND], None),
    ],
)
def test_only_a_blending_run_blends_and_only_those_who_ask(run, standing, one_offs, expected):
    assert mandate_for(7, run, standing, one_offs) == expected
