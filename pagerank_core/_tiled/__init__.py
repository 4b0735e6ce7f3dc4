"""The tiled engine: Gauss-Seidel passes over large graphs, in their own numbering."""
