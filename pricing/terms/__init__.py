"""What was agreed: legs, rates and products, apart from any date arithmetic or market."""
