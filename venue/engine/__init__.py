"""The steps that operations are made of. Each runs inside a turn, with the venue locked."""
