"""The rules of initial margin. They need ladders and a history of quotes, and no database."""

from margin.initial.model import MarginModel, Margins, Parameters
from margin.initial.scenarios import QuoteHistory

__all__ = ["MarginModel", "Margins", "Parameters", "QuoteHistory"]
