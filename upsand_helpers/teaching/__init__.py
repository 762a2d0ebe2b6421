"""Small models and experiments that the notebooks teach with. No search depends on them."""
