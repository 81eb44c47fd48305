"""A case as labelled arrays: what the model is built from."""
