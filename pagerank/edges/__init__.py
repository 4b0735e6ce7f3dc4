"""Edge rankings and sparsifiers."""
