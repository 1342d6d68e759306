"""Removal methods of fisheries: Leslie, DeLury, and Carle and Strub."""
