"""The demo: a made-up book, taken through the whole job."""
