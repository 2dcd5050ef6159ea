"""A term that is added to the models must be carried by every row that travels to or from them."""

from clearing.models.contracts import ContractTerms, TradeTerms
from clearing.readers.book import TERMS_ARRAYS
from clearing.rules.contracts import TERM_COLUMNS, NewContract
from clearing.rules.trade_rows import TradeRow


def columns_of(model):
    return tuple(field.attname for field in model._meta.fields)


def test_a_new_contract_and_the_book_carry_every_term():
    assert columns_of(ContractTerms) == TERM_COLUMNS
    assert set(TERM_COLUMNS) <= set(NewContract._fields)
    assert len(TERMS_ARRAYS) == len(TERM_COLUMNS)


def test_a_trade_row_carries_all_that_a_trade_says():
    assert columns_of(TradeTerms) == TradeRow._fields
