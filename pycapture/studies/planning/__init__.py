"""Find the effort that a precision needs."""
