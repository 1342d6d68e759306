"""The Cormack-Jolly-Seber model, with its specialised likelihood."""
