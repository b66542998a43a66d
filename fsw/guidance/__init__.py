"""The guidance laws and the choice between them."""
