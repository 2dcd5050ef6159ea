"""The one reader and writer of tables: CSV, TSV and XLSX, however they were saved."""

from backoffice.tables.columns import Choice, Column, Date, Flag, Integer, Number, Text
from backoffice.tables.problems import Problem, Problems
from backoffice.tables.reading import read_table
from backoffice.tables.source import ReadOptions, Source
from backoffice.tables.table import Row, Table
from backoffice.tables.writing import csv_chunks, write_xlsx

__all__ = [
    "Choice",
    "Column",
    "Date",
    "Flag",
    "Integer",
    "Number",
    "Problem",
    "Problems",
    "ReadOptions",
    "Row",
    "Source",
    "Table",
    "Text",
    "csv_chunks",
    "read_table",
    "write_xlsx",
]
