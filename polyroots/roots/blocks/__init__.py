"""Square systems in block-triangular form, solved one block after another."""
