"""What each period of a leg pays, from fixings where known and from curves where not."""
