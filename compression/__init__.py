"""Netting, blending and multilateral cycles."""
