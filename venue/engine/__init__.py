"""The market mechanics that operations share. Each runs inside a turn, with the venue locked."""
