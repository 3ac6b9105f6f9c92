"""Parameters, tensors and plane waves of the model. No FEM, no files."""
