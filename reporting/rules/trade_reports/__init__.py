"""What is reported under CFTC Parts 43 and 45 and under EMIR, and how it is laid out."""
