"""The rare cases of HITS, in which the leading singular values are close or equal."""
