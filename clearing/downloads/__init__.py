"""Publishers' downloads of fixings: which date, which series and which unit each row has."""
