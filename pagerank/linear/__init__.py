"""Linear systems on a graph: an engine proposes, one loop proves, and one table chooses."""
