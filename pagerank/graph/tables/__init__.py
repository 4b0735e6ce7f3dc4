"""From batches of rows to edges: the roles of the columns, and the numbers of the labels."""
