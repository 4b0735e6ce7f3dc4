"""PageRank with boundary values, and rankings by trust."""
