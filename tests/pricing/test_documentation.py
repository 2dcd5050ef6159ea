import doctest

import pricing
import pricing.layout


def test_the_worked_example_of_the_layout_is_true():
    result = doctest.testmod(pricing.layout)
    assert result.attempted
    assert not result.failed


def test_every_exported_class_and_function_has_a_docstring_of_its_own():
    def is_documented(name):
        text = getattr(pricing, name).__doc__
        return text and not text.startswith(f"{name}(")  # A dataclass makes one from its fields.

    names = [name for name in pricing.__all__ if callable(getattr(pricing, name))]
    assert [name for name in names if not is_documented(name)] == []
