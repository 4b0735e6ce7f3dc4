"""Why a node has its score, and which links would change it."""
